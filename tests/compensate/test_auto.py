"""The methods that estimate their conditions, and the options of Jacobian adaptation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from robustjit import InputError, asr, compensate, frontend
from robustjit._demo import speech
from robustjit.compensate._frequency_warp import warp_directions


def rate(model, method, utterances, change=lambda samples: samples):
    changed = (replace(u, samples=change(u.samples)) for u in utterances)
    return asr.evaluate(asr.Recognizer(model, method), changed).rate


@pytest.mark.parametrize("method", ["vts", "auto"])
@pytest.mark.parametrize(
    "change",
    [
        lambda x: x / 100,
        lambda x: lfilter([8.0], [1, -0.7], x),
        lambda x: x[4800:],
        lambda x: np.pad(x, 8000),
    ],
    ids=["gain", "microphone", "no lead-in", "digital silence around"],
)
def test_conditions_may_change(model, noisy, method, change):
    assert rate(model, method, noisy, change) <= rate(model, method, noisy) + 0.05
    assert rate(model, method, noisy, change) < rate(model, "none", noisy, change) / 2


@pytest.mark.parametrize(
    "samples",
    [np.zeros(8000), np.ones(8000), np.eye(1, 8000, 4000)[0], 1e29 * np.sin(np.arange(8000))],
    ids=["silence", "constant", "click", "huge tone"],
)
def test_odd_audio_has_a_finite_score(model, samples):
    assert np.isfinite(asr.Recognizer(model).recognize(samples, 16000).score)


@pytest.mark.parametrize(
    "settings", [{"cepstrum": "lpc"}, {"deltas": 0}, {"pitch": "hough"}, {"sample_rate": 8000}]
)
def test_auto_pays_with_any_front_end(training, noisy, settings):
    recipe, front_end = asr.Recipe(components=2, iterations=2), frontend.FrontEnd(**settings)
    model = asr.train(training[:54], speech.LEXICON, recipe=recipe, front_end=front_end)
    assert rate(model, None, noisy) < rate(model, "none", noisy)


def test_a_normalised_model_is_left_alone_by_auto_and_refused_by_vts(model, noisy):
    acoustic = replace(model.acoustic, front_end=frontend.FrontEnd(normalization="mean"))
    power = acoustic.front_end.power_spectra(noisy[0].samples, 16000)
    assert compensate.METHODS["auto"](acoustic)(power, power[:25]).model is acoustic
    with pytest.raises(InputError, match="absolute levels"):
        compensate.METHODS["vts"](acoustic)


def test_a_warp_reads_the_spectrum_further_on():
    front_end, places = frontend.FrontEnd(), (np.arange(26) + 0.5) / 26
    cepstrum = front_end.to_cepstrum @ np.cos(3 * np.pi * places)
    for k, direction in enumerate(warp_directions(front_end, 2), 1):
        warped = np.cos(3 * np.pi * (places + 1e-5 * np.sin(k * np.pi * places) / k))
        np.testing.assert_allclose(
            cepstrum + 1e-5 * direction @ cepstrum, front_end.to_cepstrum @ warped, atol=1e-6
        )


def test_each_jacobian_option_changes_its_own_part(model, noisy):
    power = model.acoustic.front_end.power_spectra(noisy[0].samples, 16000)

    def adapted(method):
        return method(model.acoustic)(power, power[:25]).model.mixtures

    plain, exact = adapted(compensate.Jacobian()), adapted(compensate.METHODS["log-add"])
    gaps = [
        np.linalg.norm(adapted(compensate.Jacobian(**options)).means - exact.means)
        for options in ({}, {"tolerance": 100}, {"second_order": True}, {"tolerance": 0})
    ]
    assert gaps[0] == gaps[1] > gaps[2] > gaps[3] == 0
    slopes, wider = (
        adapted(compensate.Jacobian(**{name: True})) for name in ("deltas", "variances")
    )
    np.testing.assert_array_equal(slopes.means[..., :13], plain.means[..., :13])
    np.testing.assert_array_equal(wider.means, plain.means)
    assert abs(slopes.means[..., 13]).mean() < 0.9 * abs(plain.means[..., 13]).mean()
    assert not np.allclose(wider.variances, plain.variances)


def test_bad_settings_are_named(model):
    with pytest.raises(InputError, match=r"noise_variance must have shape \(39,\)"):
        compensate.vts(model.acoustic, np.zeros(13), np.ones(13))
    with pytest.raises(InputError, match="tolerance"):
        compensate.Jacobian(tolerance=-1)
