from dataclasses import replace

import numpy as np
import pytest

from property_tests.test_pitch import voice
from robustjit import InputError, asr, compensate, frontend, io
from robustjit._demo import speech


@pytest.fixture(scope="module")
def pitched(training):
    front_end, recipe = frontend.FrontEnd(pitch="auto"), asr.Recipe(components=2, iterations=3)
    return asr.train(training, speech.LEXICON, front_end=front_end, recipe=recipe)


@pytest.mark.parametrize("normalization", ["none", "mean-variance"])
@pytest.mark.parametrize("method", ["auto", "hough"])
def test_the_last_two_features_are_the_slope_and_the_confidence(method, normalization):
    samples = np.pad(voice(np.geomspace(220, 110, 22050), 22050), (0, 11025))
    front_end = frontend.FrontEnd(8000, hop=0.02, pitch=method, normalization=normalization)
    features = front_end.features(samples, 22050)
    assert features.shape[1] == front_end.dimensions == 41
    plain = replace(front_end, pitch="none").features(samples, 22050)
    np.testing.assert_equal(features[:, :-2], plain)
    assert features[4:45, -2].mean() == pytest.approx(-1.0, abs=0.05)  # octaves a second
    assert features[4:45, -1].min() > 0.9
    assert not features[55:, -1].any()


def test_features_of_other_audio_are_refused():
    with pytest.raises(InputError, match=r"features must have shape \(98, D\), got \(97, 39\)"):
        frontend.FrontEnd(pitch="auto").append_pitch(np.zeros((97, 39)), np.zeros(16000), 16000)


@pytest.mark.parametrize("method", compensate.METHODS)
def test_compensation_leaves_them_alone(pitched, noisy, method):
    acoustic = pitched.acoustic
    power = acoustic.front_end.power_spectra(noisy[0].samples, noisy[0].sample_rate)
    before = acoustic.mixtures
    after = compensate.METHODS[method](acoustic)(power, power[:25]).model.mixtures
    np.testing.assert_equal(after.means[..., -2:], before.means[..., -2:])
    np.testing.assert_equal(after.variances[..., -2:], before.variances[..., -2:])


@pytest.mark.parametrize(("method", "most"), [("jacobian", 0.06), ("ss-pmc", 0.09)])
def test_a_model_with_them_recognises_noisy_speech(pitched, noisy, method, most):
    assert asr.evaluate(asr.Recognizer(pitched, method), noisy).rate < most


def test_their_variances_stay_wide(pitched, training):
    front_end, mixtures = pitched.acoustic.front_end, pitched.acoustic.mixtures
    features = np.vstack([front_end.features(u.samples, u.sample_rate) for u in training])
    shares = mixtures.variances[mixtures.weights > 0].min(axis=0) / features.var(axis=0)
    assert shares[:-2].max() < 0.69 < shares[-2:].min()


def test_the_command_saves_the_option(run, tmp_path, clean):
    io.write_data_dir(tmp_path / "data", clean)
    options = "-o", tmp_path / "model", "--pitch", "hough", "--components", 1
    assert run("train", tmp_path / "data", *options).code == 0
    assert io.load_model(tmp_path / "model").acoustic.front_end.pitch == "hough"
    code, out, _ = run("recognize", tmp_path / "model", tmp_path / "data")
    assert (code, len(out.splitlines())) == (0, len(clean))
