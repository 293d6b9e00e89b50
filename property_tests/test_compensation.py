"""Jacobian adaptation against exact log-add, the limits of composition, and subtraction."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from property_tests.strategies import noisy_scenes, randoms
from robustjit import compensate, frontend, hmm
from robustjit.frontend._front_end import analysis


def direction(model, random):
    """A shift of the cepstrum that moves the log spectrum by at most one."""
    shift = model.front_end.to_cepstrum @ random.normal(size=model.front_end.bands)
    return shift / abs(model.front_end.to_spectrum @ shift).max()


def with_moments(model, means=None, variances=None):
    old = model.mixtures
    means = old.means if means is None else means
    variances = old.variances if variances is None else variances
    return replace(model, mixtures=hmm.GaussianMixtures(old.weights, means, variances))


def through(channel, model):
    means = model.mixtures.means.copy()
    means[..., : len(channel)] += channel
    return with_moments(model, means)


def louder(noise, model, nats):
    return noise + model.front_end.to_cepstrum.sum(axis=1) * nats


@given(noisy_scenes(), randoms, st.booleans())
def test_the_jacobians_error_falls_fourfold_when_the_shift_halves(scene, random, of_channel):
    model, noise = scene
    adapter, shift = compensate.prepare_jacobian(model, noise), direction(model, random)

    def error(size):
        if of_channel:
            adapted = adapter.adapt(noise, channel=size * shift)
            exact = compensate.log_add(through(size * shift, model), noise)
        else:
            adapted = adapter.adapt(noise + size * shift)
            exact = compensate.log_add(model, noise + size * shift)
        return np.linalg.norm(adapted.mixtures.means - exact.mixtures.means)

    assert error(0.0) == 0.0
    assert error(0.04) / error(0.02) == pytest.approx(4.0, rel=0.05)


@given(noisy_scenes(), randoms)
def test_the_second_order_error_falls_eightfold_when_the_shift_halves(scene, random):
    model, noise = scene
    adapter, shift = compensate.prepare_jacobian(model, noise), direction(model, random)

    def error(size):
        adapted = adapter.adapt(noise + size * shift, second_order=True)
        exact = compensate.log_add(model, noise + size * shift)
        return np.linalg.norm(adapted.mixtures.means - exact.mixtures.means)

    # Either sign of the shift, so that the fourth-order term cancels.
    assert (error(0.2) + error(-0.2)) / (error(0.1) + error(-0.1)) == pytest.approx(8.0, rel=0.1)


@given(noisy_scenes(), randoms)
def test_the_error_estimate_is_that_of_the_log_spectra(scene, random):
    model, noise = scene
    to_spectrum, shift = model.front_end.to_spectrum, 0.02 * direction(model, random)
    adapter = compensate.prepare_jacobian(model, noise)
    speech = model.mixtures.means[model.mixtures.weights > 0, : len(noise)] @ to_spectrum.T
    old, new = (np.logaddexp(speech, to_spectrum @ n) for n in (noise, noise + shift))
    linear = old + np.exp(to_spectrum @ noise - old) * (to_spectrum @ shift)
    decibels = np.sqrt(np.mean((new - linear) ** 2)) * 10 / np.log(10)
    assert adapter.error(noise + shift) == pytest.approx(decibels, rel=0.02)


@given(noisy_scenes())
def test_jacobian_deltas_and_variances_follow_the_written_out_matrices(scene):
    model, noise = scene
    clean, count = model.mixtures, len(noise)
    adapter, spread = compensate.prepare_jacobian(model, noise), clean.variances[0, 0]
    noisy = adapter.adapt(noise, deltas=True, noise_variance=spread).mixtures
    by_noise = adapter.jacobians()
    by_speech = np.eye(count) - by_noise
    for first in range(0, len(spread), count):
        block = slice(first, first + count)
        variances = (by_speech**2 @ clean.variances[..., block, None])[..., 0]
        variances += by_noise**2 @ spread[block]
        np.testing.assert_allclose(noisy.variances[..., block], variances, rtol=1e-6, atol=1e-8)
        if first:
            means = (by_speech @ clean.means[..., block, None])[..., 0]
            np.testing.assert_allclose(noisy.means[..., block], means, atol=1e-6)


@given(noisy_scenes(), randoms)
def test_vts_gives_the_speech_in_faint_noise_and_the_noise_model_in_loud(scene, random):
    model, noise = scene
    count, channel, spread = len(noise), direction(model, random), model.mixtures.variances[0, 0]

    faint = compensate.vts(model, louder(noise, model, -200.0), spread, channel=channel).mixtures
    np.testing.assert_allclose(faint.means, through(channel, model).mixtures.means, atol=1e-9)
    np.testing.assert_allclose(faint.variances, model.mixtures.variances, atol=1e-9)

    loud = louder(noise, model, 2000.0)
    drowned = compensate.vts(model, loud, spread, channel=channel).mixtures
    np.testing.assert_allclose(drowned.means - np.pad(loud, (0, len(spread) - count)), 0, atol=1e-8)
    np.testing.assert_allclose(drowned.variances - spread, 0, atol=1e-9)


@given(noisy_scenes(), randoms, st.sampled_from(["vts", "auto"]), st.integers(1, 60))
def test_estimated_conditions_follow_the_gain(scene, random, name, frames):
    model, _ = scene
    speech = np.exp(3 * random.normal(size=(frames, 1))) * random.uniform(
        1, 9, analysis(model.front_end).bins
    )
    compensator, gain = compensate.METHODS[name](model), 10 ** random.uniform(0, 6)
    plain, amplified = (compensator(g * speech, g * speech[:5]) for g in (1.0, gain))
    scores = [x.model.mixtures.log_likelihoods(x.features) for x in (plain, amplified)]
    np.testing.assert_allclose(*scores, rtol=1e-3)


@given(noisy_scenes())
def test_the_jacobians_equal_finite_differences(scene):
    model, noise = scene
    count, step = len(noise), 1e-5
    jacobians = compensate.prepare_jacobian(model, noise).jacobians()
    for column, shift in enumerate(step * np.eye(count)):
        by_noise = [compensate.log_add(model, noise + s) for s in (shift, -shift)]
        by_speech = [compensate.log_add(through(s, model), noise) for s in (shift, -shift)]
        for (up, down), expected in (by_noise, jacobians), (by_speech, np.eye(count) - jacobians):
            slope = (up.mixtures.means - down.mixtures.means)[..., :count] / (2 * step)
            np.testing.assert_allclose(slope, expected[..., column], atol=1e-5)


@given(noisy_scenes())
def test_faint_noise_gives_the_speech_and_loud_noise_itself(scene):
    model, noise = scene
    count, clean = len(noise), model.mixtures
    variance = clean.variances[0, 0, :count]

    faint = louder(noise, model, -80.0)
    for noisy in compensate.log_add(model, faint), compensate.pmc(model, faint, variance):
        np.testing.assert_allclose(noisy.mixtures.means, clean.means, atol=1e-9)
        np.testing.assert_allclose(noisy.mixtures.variances, clean.variances, atol=1e-9)

    loud = louder(noise, model, 2000.0)  # its power overflows a float
    combined = compensate.pmc(model, loud, variance).mixtures
    for noisy in compensate.log_add(model, loud).mixtures, combined:
        np.testing.assert_allclose(noisy.means[..., :count] - loud, 0, atol=1e-8)
        np.testing.assert_array_equal(noisy.means[..., count:], clean.means[..., count:])
    np.testing.assert_allclose(combined.variances[..., :count] - variance, 0, atol=1e-9)


@given(noisy_scenes())
def test_pmc_without_variance_is_log_add(scene):
    model, noise = scene
    model = with_moments(model, variances=1e-12 * model.mixtures.variances)
    combined = compensate.pmc(model, noise, np.zeros(len(noise)))
    expected = compensate.log_add(model, noise).mixtures.means
    np.testing.assert_allclose(combined.mixtures.means, expected, atol=1e-8)


powers = st.floats(0, 1e30)


@given(
    arrays(np.float64, (3, 11), elements=powers),
    arrays(np.float64, 11, elements=powers),
    st.floats(0, 10),
    st.floats(0, 1),
)
def test_subtraction_stays_between_its_floor_and_its_input(power, noise, alpha, beta):
    result = frontend.subtract_noise(power, noise, alpha=alpha, beta=beta)
    assert (beta * power <= result).all()
    assert (result <= power).all()
