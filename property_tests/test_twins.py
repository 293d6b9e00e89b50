"""Every kernel equals its numpy twin, and leaves its arguments alone."""

import copy

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from property_tests.strategies import (
    arcs,
    mixtures,
    noisy_scenes,
    problems,
    punctured,
    randoms,
    sizes,
)
from robustjit import kernels, reference

CASES = {}
IN_FLOAT32 = {
    *("noise_share", "jacobian_update"),
    *("scaled_frames", "floored_power", "whitened_spectra", "correlations"),
}


def cases(*names):
    """Register a strategy that gives the arguments of each named kernel, by name."""

    def register(draw_arguments):
        CASES.update(dict.fromkeys(names, st.composite(draw_arguments)()))

    return register


@cases(
    *(name for name in kernels.__all__ if "dense" in name or "sparse" in name), "state_posteriors"
)
def recursions(draw):
    log_init, log_trans, log_obs, log_final = draw(problems())
    log_alpha, total = reference.dense_forward(log_init, log_trans, log_obs, log_final)
    log_beta = reference.dense_backward(log_trans, log_obs, log_final)
    arguments = {"state_posteriors": (log_alpha, log_beta)}
    for kind, trans in ("dense", [log_trans]), ("sparse", arcs(log_trans)):
        arguments[f"{kind}_forward"] = log_init, *trans, log_obs, log_final
        arguments[f"{kind}_backward"] = *trans, log_obs, log_final
        arguments[f"{kind}_log_likelihood"] = log_init, *trans, log_obs, log_final
        if total > -np.inf:
            arguments["dense_posteriors"] = log_init, log_trans, log_obs, log_final
            arguments[f"{kind}_viterbi"] = log_init, *trans, log_obs, log_final
            arguments[f"{kind}_transition_counts"] = *trans, log_obs, log_alpha, log_beta, total
    return arguments


@cases("pooled_columns")
def columns(draw):
    random, count = draw(randoms), draw(sizes)
    values = random.normal(size=(draw(sizes), draw(sizes)))
    return {"pooled_columns": (values, random.integers(count, size=values.shape[1]), count)}


@cases("all_within")
def ranges(draw):
    values = draw(randoms).uniform(-1, 1, draw(sizes))
    odd = st.sampled_from([1.0, -1.0, 1.5, -1.5, np.inf, -np.inf, np.nan])
    values[draw(st.integers(0, len(values) - 1))] = draw(odd)
    return {"all_within": (values, draw(st.sampled_from([-1.0, -np.inf])), 1.0)}


@cases("sample_path")
def sampling(draw):
    log_init, log_trans, log_obs, _ = draw(problems())
    sources, targets = np.argwhere(np.isfinite(log_trans)).T.copy()
    offsets = np.searchsorted(sources, np.arange(len(log_init) + 1))
    uniforms = draw(randoms).random(draw(sizes))
    return {
        "sample_path": (log_init, offsets, targets, log_trans[sources, targets], log_obs, uniforms)
    }


@cases("mixture_scores", "mixture_statistics", "aligned_statistics")
def gaussians(draw):
    model, random, length = draw(mixtures()), draw(randoms), draw(sizes)
    frames = draw(st.sampled_from([1.0, 20.0])) * random.normal(size=(length, model.means.shape[2]))
    states = random.permutation(len(model.means))[: draw(st.integers(1, 9))]
    probs = random.random((length, len(states))) ** draw(st.sampled_from([1, 200]))
    parameters = model.means, *model._normalizers, states
    copies = np.stack([frames, -frames], axis=1).astype(np.float32)
    offsets = np.append(0, np.sort(random.integers(length + 1, size=len(model.means))))
    owned = draw(st.integers(1, 2)), copies, random.permutation(length)[: offsets[-1]], offsets
    return {
        "mixture_scores": (frames, *parameters),
        "mixture_statistics": (frames, probs, *parameters),
        "aligned_statistics": (*owned, *parameters[:3]),
    }


@cases("windowed_frames", "squared_magnitude", "subtract_spectrum", "apply_filters", "deltas")
def spectra(draw):
    random, length, bins = draw(randoms), draw(sizes), draw(sizes)
    power = random.random((length, bins))
    filters = random.normal(size=(draw(sizes), bins))
    filters *= random.random(filters.shape) < draw(st.sampled_from([0.1, 1.0]))
    samples, window = random.normal(3.0, size=bins + draw(st.integers(0, 200))), random.random(bins)
    return {
        "windowed_frames": (samples, draw(sizes), window, random.random(), bins + length - 1),
        "squared_magnitude": (power + 1j * random.normal(size=power.shape),),
        "subtract_spectrum": (power, random.random(bins), 3 * random.random(), random.random()),
        "apply_filters": (power, filters),
        "deltas": (power, draw(st.integers(1, 5))),
    }


@cases("tracked_noise", "power_gains")
def noise(draw):
    random, bins = draw(randoms), draw(sizes)
    power = random.exponential(size=(2 * draw(sizes), bins))
    power[len(power) // 3 :] *= draw(st.sampled_from([0.0, 1.0, 1e3]))
    start = random.random(bins) * draw(st.booleans())
    expected, noises = np.exp(5 * random.normal(size=(2, *power.shape)))
    return {
        "tracked_noise": (power, start, random.random(bins), *random.random(2)),
        "power_gains": (power, expected, noises, start, random.random(), draw(st.booleans())),
    }


@cases("band_cepstra", "lpc_cepstra")
def cepstra(draw):
    random, length, bands, count = draw(randoms), draw(sizes), draw(sizes), draw(sizes)
    energies = np.exp(draw(st.sampled_from([1.0, 100.0])) * random.normal(size=(length, bands)))
    power = np.exp(random.normal(size=(length, 129)))
    power[0] *= draw(st.booleans())
    autocorrelation = np.fft.irfft(power)[:, : draw(sizes) + 1].copy()
    return {
        "band_cepstra": (energies, random.normal(size=(count, bands)), 1e-12),
        "lpc_cepstra": (autocorrelation, count, 1e-12),
    }


@cases("log_add", "pmc", "noise_share", "jacobian_update", "masked_slopes", "mixed_variances")
def composition(draw):
    model, noise = draw(noisy_scenes())
    front_end, count = model.front_end, len(noise)
    means, variances = (
        x.reshape(-1, front_end.dimensions)
        for x in (model.mixtures.means, model.mixtures.variances)
    )
    noise[0] += draw(st.sampled_from([0.0, -30.0, 30.0]))
    transforms = front_end.to_spectrum, front_end.to_cepstrum
    share = reference.noise_share(means, noise, front_end.to_spectrum)
    spread = variances[0, :count] * draw(st.sampled_from([0.0, 1.0]))
    orders = draw(st.integers(0, front_end.deltas))
    width = count * (1 + orders)
    return {
        "log_add": (means, noise, *transforms),
        "pmc": (means, variances, noise, spread, *transforms, 0.5 * variances[-1, :count]),
        "noise_share": (means, noise, front_end.to_spectrum),
        "jacobian_update": (means, share, means[0, :count] / 10, *transforms),
        "masked_slopes": (means, share, orders, *transforms),
        "mixed_variances": (
            variances,
            share,
            variances[0, :width],
            variances[-1, :width] / 2,
            *transforms,
        ),
    }


@cases("beam_search", "align_chains")
def search(draw):
    random, chains, junctions = draw(randoms), draw(st.integers(1, 12)), draw(st.integers(1, 5))
    offsets = np.append(0, random.integers(1, 5, chains).cumsum())
    skips = np.argwhere(np.triu(random.random((junctions, junctions)) < 0.4, 1))
    stay = random.uniform(0.1, 0.9, offsets[-1] + 2)
    log_obs = punctured(random, 3 * random.normal(size=(draw(sizes), len(stay))), 0.02)
    emitters = random.permutation(len(stay))[:-2]  # all distinct, so that no two paths tie
    chain_arrays = (
        offsets,
        *random.integers(junctions, size=(2, chains)),
        random.normal(size=chains),
    )
    skip_offsets = np.searchsorted(skips[:, 0], np.arange(junctions + 1))
    skip_arrays = skip_offsets, skips[:, 1].copy(), random.normal(size=len(skips))
    beam = draw(st.sampled_from([2.0, 8.0, np.inf]))
    model = np.log(stay), np.log1p(-stay), emitters
    arguments = log_obs, *model, *chain_arrays, *skip_arrays, beam
    path, ends, _ = reference.beam_search(*arguments)
    return {"beam_search": arguments, "align_chains": (log_obs, *model, offsets, path, ends)}


@cases("full_hough", "rolling_hough", "rolling_hough_profile")
def lines(draw):
    random, width = draw(randoms), 2 * draw(st.integers(0, 10)) + 1
    most = draw(st.sampled_from([1, 10**7]))  # the first makes ties
    shape = draw(sizes) + width - 1, draw(st.integers(1, 200))
    image = random.integers(-most, most + 1, shape, np.int32)
    slopes = random.integers(-90, 91, draw(st.integers(1, 9))) // draw(st.sampled_from([1, 20]))
    search = image, slopes, width
    costs = random.integers(0, most + 1, len(slopes), np.int32)
    return {
        "full_hough": search,
        "rolling_hough": search,
        "rolling_hough_profile": (image, slopes, costs, width),
    }


@cases("scaled_frames", "floored_power", "follow", "whitened_spectra", "comb_votes", "correlations")
def harmonics(draw):
    random, length, bins = draw(randoms), draw(sizes), draw(sizes)
    gain, taper = draw(st.sampled_from([0.0, 1e-3, 1e3])), random.random(bins, np.float32)
    samples, starts = 3 + gain * random.normal(size=bins + 50), random.integers(51, size=length)
    values, other = 5 * random.normal(size=(2, length, bins))
    spectra = (gain * (values + 1j * other)).astype(np.complex64)
    # Small whole numbers keep float32 sums exact, so that the votes round alike.
    whole = random.integers(-9, 9, (length, bins)), random.integers(-9, 9, (bins, 64))
    waves = (gain * random.normal(size=(length, 64 + draw(sizes)))).astype(np.float32)
    shortest, longest = np.sort(random.integers(1, 17, (2, length)), axis=0)
    return {
        "scaled_frames": (samples, starts, taper, bins + length - 1),
        "floored_power": (spectra, draw(st.integers(1, bins)), 1e-5),
        "follow": (values, other[0], *random.random((2, length))),
        "whitened_spectra": (values, other, *random.random(2), 0.1 + random.random(bins)),
        "comb_votes": (*(x.astype(np.float32) for x in whole), 100 * random.random(length)),
        "correlations": (waves, shortest, longest, 16 * random.integers(1, 4, length), 16),
    }


@cases("contour_scores", "lagged_contour")
def contours(draw):
    random, most = draw(randoms), draw(st.sampled_from([2, 10**6]))
    profile = random.integers(-most, most, (draw(sizes), draw(st.integers(1, 80))), np.int32)
    costs = np.sort(random.integers(0, most, draw(st.integers(1, 9)), np.int32))
    moves, start = (costs, int(random.integers(3 * most))), profile[0] - profile[0].max()
    scores = reference.contour_scores(profile, start, *moves)
    return {
        "contour_scores": (profile, start, *moves),
        "lagged_contour": (scores, *moves, draw(st.integers(0, len(scores) - 1))),
    }


@cases("region_shares", "blended_maps")
def regions(draw):
    random, count, dims = draw(randoms), draw(sizes), draw(st.integers(1, 9))
    length = draw(st.one_of(sizes, st.just(1030)))  # past the kernel's block
    frames = draw(st.sampled_from([0.3, 3.0, 30.0])) * random.normal(size=(length, dims))
    whitening = random.normal(size=(count, dims, draw(st.sampled_from([1, dims]))))
    log_peaks = punctured(random, random.normal(size=count), 0.1)
    log_peaks[-1] = 0.0
    partition = frames, whitening, random.normal(size=(count, dims)), log_peaks, draw(sizes)
    maps = random.normal(size=(count, size := draw(sizes), draw(sizes))) / size
    return {
        "region_shares": partition,
        "blended_maps": (*partition, random.normal(size=(length, size)), maps),
    }


@cases("nearest_codewords")
def codewords(draw):
    random, size, dims = draw(randoms), draw(sizes), draw(sizes)
    frames, centres = random.normal(size=(draw(sizes), dims)), random.normal(size=(size, dims))
    return {"nearest_codewords": (frames, centres, min(size, draw(sizes)))}


@cases("discrete_log_likelihoods", "discrete_counts", "discrete_baum_welch")
def symbols(draw):
    random, states, rows, size = draw(randoms), draw(st.integers(1, 10)), draw(sizes), draw(sizes)

    def chances(*shape):
        holes = random.random(shape) < draw(st.sampled_from([0.0, 0.0, 0.3]))
        return random.uniform(0.2, 1, shape) * ~holes

    count, offsets = draw(sizes), np.append(0, random.integers(1, 70, draw(sizes)).cumsum())
    graph = *random.integers(states, size=(2, count)), chances(count) / count
    model = chances(states), *graph, random.integers(rows, size=count), chances(states)
    weights = random.dirichlet(np.ones(draw(st.integers(1, 3))), offsets[-1])
    data = random.integers(size, size=weights.shape), weights, offsets
    arguments = *model, chances(rows, size) / draw(st.sampled_from([1, 1e5])), *data
    return {
        "discrete_log_likelihoods": arguments,
        "discrete_counts": arguments,
        "discrete_baum_welch": (*arguments, 3, draw(st.sampled_from([-np.inf, 10.0]))),
    }


def parts(result):
    return result if isinstance(result, tuple) else (result,)


@pytest.mark.parametrize("name", kernels.__all__)
@given(data=st.data())
def test_kernel_equals_its_twin(name, data):
    arguments = data.draw(CASES[name]).get(name)
    assume(arguments is not None)
    before = copy.deepcopy(arguments)
    ours, theirs = getattr(kernels, name)(*arguments), getattr(reference, name)(*arguments)

    tolerance = 1e-5 if name in IN_FLOAT32 else 1e-9
    for got, expected in zip(parts(ours), parts(theirs), strict=True):
        assert np.shape(got) == np.shape(expected)
        np.testing.assert_allclose(got, expected, tolerance, tolerance, equal_nan=False)
    np.testing.assert_equal(arguments, before)


@pytest.mark.parametrize("name", ["windowed_frames", "squared_magnitude", "apply_filters"])
@given(data=st.data())
def test_spectra_in_float32_are_near_the_twin_in_float64(name, data):
    arguments = data.draw(CASES[name])[name]
    narrow = {np.dtype(float): np.float32, np.dtype(complex): np.complex64}
    singles = [a.astype(narrow[a.dtype]) if isinstance(a, np.ndarray) else a for a in arguments]

    ours = getattr(kernels, name)(*singles)
    assert ours.dtype == getattr(reference, name)(*singles).dtype
    np.testing.assert_allclose(ours, getattr(reference, name)(*arguments), 1e-5, 1e-5)


def test_twins_mirror_the_kernels():
    assert reference.__all__ == kernels.__all__
