"""The float32 kernels behind `auto` against their twins, and against the float64 `vts`."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from property_tests.strategies import noisy_scenes, randoms
from robustjit import compensate, hmm
from robustjit._core import check
from robustjit.compensate import _tiled
from robustjit.compensate._frequency_warp import WARP_TERMS, warp_slopes
from robustjit.compensate._vts import Environment
from robustjit.hmm import _tiles
from robustjit.kernels._mixtures.tiled_mixture import tiled_statistics
from robustjit.kernels._noise.environment import environment_sums
from robustjit.kernels._noise.tiled_vts import tiled_vts, untile
from robustjit.kernels._recursions.stretches import mark_stretches
from robustjit.kernels._vectors.lanes import WIDE
from robustjit.reference._mixtures import tiled_mixture
from robustjit.reference._noise import environment
from robustjit.reference._noise import tiled_vts as twins
from robustjit.reference._recursions import stretches

counts, orders = st.integers(1, 14), st.integers(1, 3)


def singles(random, *shape):
    return random.normal(size=shape).astype(np.float32)


def gaussians(random, count, dims):
    moments = random.normal(size=(count, dims)), random.uniform(0.5, 2, (count, dims))
    weights = random.random(count) * (random.random(count) < 0.9)
    weights[0] += 0.1
    return _tiles.tiled_log_weights(weights), _tiles.tiled_moments(*moments)


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, 2e-4, 2e-5 * max(1, abs(expected).max()))


@given(randoms, st.integers(1, 200), st.integers(1, 70), st.integers(1, 40))
def test_tiled_statistics_equal_their_twin(random, frames, count, dims):
    arguments = _tiles.powers(random.normal(size=(frames, dims))), *gaussians(random, count, dims)
    assert_close(tiled_statistics(*arguments), tiled_mixture.tiled_statistics(*arguments))


@given(randoms, st.integers(1, 70), counts, orders, st.integers(0, 20), st.booleans())
def test_tiled_vts_equals_its_twin(random, size, count, order, more_bands, keeps_all):
    clean, bands = gaussians(random, size, count * order)[1], count + more_bands
    shapes = (bands, count), (count, bands), (2 * count - 1, bands), (count, count)
    arguments = (
        clean,
        _tiles.tiled(random.integers(2, size=size) * 1.0),
        0.1 * singles(random, count, count),
        abs(singles(random, 3, count * order)),
        3 * singles(random, bands),
        *(0.3 * singles(random, *shape) for shape in shapes),
    )
    found, expected = np.zeros((2, len(clean) if keeps_all else 1, count + 2, count, WIDE), "f4")
    assert_close(tiled_vts(*arguments, found), twins.tiled_vts(*arguments, expected))
    assert_close(found, expected)


@given(randoms, st.integers(1, 70), counts, orders, st.integers(0, WARP_TERMS))
def test_environment_sums_equal_their_twin(random, size, count, order, terms):
    log_weights, noisy = gaussians(random, size, count * order)
    powers = _tiles.powers(random.normal(size=(30, count * order)))
    statistics = tiled_statistics(powers, log_weights, noisy)
    jacobians = 0.3 * singles(random, len(noisy), count + terms + 1, count, WIDE)
    arguments = statistics, noisy, jacobians, singles(random, len(noisy), terms, *noisy.shape[2:])
    expected = environment.environment_sums(*arguments)
    assert_close(environment_sums(*arguments), expected)


@given(randoms, st.integers(1, 90), st.integers(1, 40), st.integers(0, 3), st.integers(0, 1))
def test_untile_equals_its_twin(random, size, dims, more_dims, side):
    places = check.read_only(np.union1d(random.integers(size, size=size), [size // 2]))
    tiles = gaussians(random, len(places), dims)[1]
    original = check.read_only(random.normal(size=(size, dims + more_dims)))
    found, expected = np.zeros((2, *original.shape))
    untile(tiles, side, places, original, found)
    twins.untile(tiles, side, places, original, expected)
    np.testing.assert_equal(found, expected)


@given(randoms, st.integers(0, 200), st.sampled_from([0.0, 2.0, 10.0, 60.0]))
def test_stretches_equal_their_twin_also_in_a_tie(random, frames, onset):
    found = random.integers(-4, 5, frames).astype(np.float64)
    stretches.mark_stretches(expected := found.copy(), onset)
    mark_stretches(found, onset)
    np.testing.assert_equal(found, expected)


@given(noisy_scenes(), randoms)
def test_the_tiles_give_what_vts_gives_for_the_warped_model(scene, random):
    (model, noise), silent = scene, 3
    front_end, clean = model.front_end, model.mixtures
    dims = clean.means.shape[2]
    centre, warp = random.normal(size=dims), random.uniform(-0.08, 0.08, WARP_TERMS)
    variance, channel = random.uniform(0.2, 1, dims), random.normal(size=len(noise))
    slopes = warp_slopes(front_end, clean.means.reshape(-1, dims), centre, WARP_TERMS)
    means = clean.means + np.tensordot(warp, slopes, 1).reshape(clean.means.shape)
    means[:silent] = clean.means[:silent]
    warped = hmm.GaussianMixtures(clean.weights, means, clean.variances)
    expected = compensate.vts(
        compensate.AcousticModel(front_end, warped), noise, variance, channel=channel
    ).mixtures
    estimate = _tiled.Estimate(Environment(noise, variance, channel), warp)
    found = _tiled.TiledModel.of(model, centre).in_conditions(estimate).mixtures
    assert_close(found.means, expected.means)
    assert_close(found.variances, expected.variances)
