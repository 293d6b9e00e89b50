from dataclasses import replace

import numpy as np
import pytest

from robustjit import InputError, asr, compensate, frontend, hmm
from robustjit._demo import speech


def rate(model, method, utterances):
    return asr.evaluate(asr.Recognizer(model, method), utterances).rate


@pytest.mark.parametrize("method", ["log-add", "pmc", "jacobian", "ss-pmc", "ss-jacobian"])
def test_composition_removes_most_errors_and_spares_clean_speech(model, clean, noisy, method):
    assert rate(model, method, noisy) < 0.3 * rate(model, "none", noisy)
    assert rate(model, method, clean) < 0.05


def test_lpc_cepstra_drive_composition_too(training, noisy):
    front_end = frontend.FrontEnd(cepstrum="lpc", coefficients=17)
    recipe = asr.Recipe(components=4, iterations=3)
    model = asr.train(training, speech.LEXICON, front_end=front_end, recipe=recipe)
    for method in "log-add", "pmc", "jacobian":
        assert rate(model, method, noisy) < 0.5 * rate(model, "none", noisy)


@pytest.mark.parametrize("gain", [1e-4, 1e-2, 0.3, 3.0, 30.0])
def test_some_reference_is_near_at_every_level(model, engine, gain):
    front_end = model.acoustic.front_end
    noise = front_end.power_spectra(gain * engine.samples[:4000], engine.sample_rate)
    ours, exact = (
        compensate.METHODS[name](model.acoustic)(noise, noise).model.mixtures.means[..., :13]
        for name in ("jacobian", "log-add")
    )
    decibels = 10 / np.log(10) * (ours - exact) @ front_end.to_spectrum.T
    assert np.sqrt(np.mean(decibels**2)) < 1.0


def test_subtraction_uses_the_published_settings(model):
    seen = []

    def spy(acoustic):
        return lambda speech, noise: seen.extend([speech[:, 0], noise[:, 0]])

    noise = np.c_[[100.0] * 9 + [2.0] * 16]  # only the last 160 ms count
    compensate.with_subtraction(spy)(model.acoustic)(np.c_[[20.0, 6.0]], noise)
    np.testing.assert_allclose(seen[0], [20 - 2.5 * 2, 0.3 * 6])
    np.testing.assert_allclose(seen[1], [100 - 1.5 * 2] * 9 + [0.1 * 2] * 16)


def test_pmc_matches_simulated_log_normal_power():
    front_end, random = (
        frontend.FrontEnd(coefficients=1, bands=1, deltas=0),
        np.random.default_rng(0),
    )
    model = compensate.AcousticModel(front_end, hmm.GaussianMixtures([[1]], [[[1.0]]], [[[0.3]]]))
    noisy = compensate.pmc(model, [0.5], [0.1]).mixtures
    power = random.lognormal(1.0, 0.3**0.5, 10**6) + random.lognormal(0.5, 0.1**0.5, 10**6)
    mean, variance = noisy.means.item(), noisy.variances.item()
    assert np.exp(mean + variance / 2) == pytest.approx(power.mean(), rel=0.005)
    assert np.expm1(variance) == pytest.approx(power.var() / power.mean() ** 2, rel=0.02)


def test_adapting_shares_what_did_not_change(model):
    old = model.acoustic.mixtures
    new = compensate.prepare_jacobian(model.acoustic, np.zeros(13)).adapt(np.ones(13)).mixtures
    assert new.variances is old.variances
    assert new.weights is old.weights
    assert not new.means.flags.writeable
    np.testing.assert_array_equal(new.means[..., 13:], old.means[..., 13:])


def test_a_users_own_method_plugs_in(model, noisy):
    def exact(acoustic):
        front_end = acoustic.front_end
        return lambda speech, noise: compensate.Compensated(
            compensate.log_add(acoustic, front_end.cepstra(noise).mean(axis=0)),
            front_end.features_from_spectra(speech),
        )

    assert rate(model, exact, noisy) == rate(model, "log-add", noisy)

    def lossy(acoustic):
        return lambda speech, noise: exact(acoustic)(speech[1:], noise)

    with pytest.raises(InputError, match="the compensation method turned"):
        rate(model, lossy, noisy)


def test_a_normalised_model_cannot_be_composed(model, clean):
    front_end = frontend.FrontEnd(normalization="mean")
    normalized = replace(model, acoustic=replace(model.acoustic, front_end=front_end))
    for method in "log-add", "pmc", "jacobian", "ss-jacobian":
        with pytest.raises(InputError, match="needs absolute levels"):
            asr.Recognizer(normalized, method)
    assert rate(normalized, None, clean) == rate(normalized, "none", clean)


def test_bad_noise_is_named(model):
    with pytest.raises(InputError, match=r"noise must have shape \(13,\), got \(39,\)"):
        compensate.log_add(model.acoustic, np.zeros(39))
    with pytest.raises(InputError, match=r"noise_variance\[0\] is -1"):
        compensate.pmc(model.acoustic, np.zeros(13), -np.ones(13))
    with pytest.raises(InputError, match=r"channel\[0\] is NaN"):
        adapter = compensate.prepare_jacobian(model.acoustic, np.zeros(13))
        adapter.adapt(np.zeros(13), channel=np.full(13, np.nan))
    with pytest.raises(InputError, match="39 dimensions, but the front end gives 13"):
        replace(model.acoustic, front_end=frontend.FrontEnd(deltas=0))
