from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from robustjit import InputError, adapt, asr, compensate, frontend, io
from robustjit._demo import speech
from robustjit.asr._model.hmms import topology
from tests.io.test_model_files import tiny_model

STARTS = {"map": adapt.Map(), "reinforced": adapt.Reinforced(), "mllr": adapt.Mllr()}
VERSION_1 = Path(__file__).parents[1] / "data" / "version-1.adaptation"

each_method = pytest.mark.parametrize("name", STARTS)


def follow(recognizer, state, utterances, supervised=False):
    scores = []
    for u in utterances:
        words = u.words if supervised else None
        state, found = recognizer.adapt(state, u.samples, u.sample_rate, words=words)
        scores.append(found.score)
    return state, scores


def muffled(utterance):
    return replace(utterance, samples=np.convolve(utterance.samples, np.hanning(6), "same"))


@each_method
@pytest.mark.parametrize("supervised", [False, True])
@pytest.mark.parametrize("method", ["none", "jacobian", "ss-pmc"])
def test_what_is_learnt_fits_new_speech_better(model, noisy, name, supervised, method):
    recognizer, heard = asr.Recognizer(model, method), [*map(muffled, noisy)]
    state, _ = follow(recognizer, STARTS[name], heard[:12], supervised)
    for u in heard[-3:]:
        before = recognizer.recognize(u.samples, u.sample_rate)
        assert recognizer.recognize(u.samples, u.sample_rate, adaptation=state).score > before.score


@each_method
def test_a_normalised_model_with_f0_features_adapts(training, noisy, name):
    front_end = frontend.FrontEnd(normalization="mean", pitch="hough")
    recipe = asr.Recipe(components=1, iterations=2, warps=())
    model = asr.train(training[:40], speech.LEXICON, front_end=front_end, recipe=recipe)
    _, scores = follow(asr.Recognizer(model), STARTS[name], noisy[:1] * 2)
    assert scores[1] > scores[0]


@each_method
def test_a_step_is_pure_and_resuming_equals_never_stopping(model, noisy, tmp_path, name):
    recognizer = asr.Recognizer(model)
    halfway, first = follow(recognizer, STARTS[name], noisy[:3])
    _, rest = follow(recognizer, halfway, noisy[3:6])
    io.save_adaptation(tmp_path / "a", {"": halfway, "new": STARTS[name]}, model)
    saved = io.load_adaptation(tmp_path / "a", model)
    assert follow(recognizer, saved[""], noisy[3:6])[1] == rest
    assert follow(recognizer, saved["new"], noisy[:6])[1] == first + rest


def test_supervision_teaches_the_given_words_but_reports_the_recognised(model, clean):
    recognizer, u = asr.Recognizer(model, "none"), clean[0]
    wrong = "TWO" if "TWO" not in u.words else "NINE"
    state, found = recognizer.adapt(adapt.Map(), u.samples, u.sample_rate, words=wrong)
    assert found.words == u.words
    moved = set(np.flatnonzero(state.shifts.any(axis=(1, 2)))) - {0, 1, 2}
    assert moved == set(topology(model).states(model.lexicon.pronunciations[wrong][0]))


@each_method
def test_nothing_is_learnt_from_silence(model, clean, name):
    recognizer = asr.Recognizer(model)
    state, _ = follow(recognizer, STARTS[name], clean[:1])
    assert recognizer.adapt(state, np.zeros(16000), 16000)[0] is state
    assert recognizer.adapt(state, np.zeros(16000), 16000, words="ONE")[0] is state


def test_digital_silence_around_speech_is_not_learnt(model, clean):
    recognizer, u = asr.Recognizer(model, "none"), clean[0]
    short, long = (
        recognizer.adapt(adapt.Map(), np.pad(u.samples, 160 * n), 16000)[0] for n in (50, 300)
    )
    np.testing.assert_allclose(short.shifts, long.shifts, atol=1e-9)


def test_bad_arguments_are_named(model, clean, tmp_path):
    recognizer, audio = asr.Recognizer(model), (clean[0].samples, 16000)
    for wrong in "map", adapt.Map, None:
        with pytest.raises(InputError, match=r"a value such as adapt.Map\(\)"):
            recognizer.adapt(wrong, *audio)
    with pytest.raises(InputError, match="alpha must be a number"):
        adapt.Map(0)
    with pytest.raises(InputError, match=r"reward\[0\] is 2"):
        recognizer.adapt(adapt.Reinforced(reward=lambda d: 2 + 0 * d.states), *audio)
    with pytest.raises(InputError, match=r"learnt for means of shape \(1, 1, 1\)"):
        recognizer.adapt(adapt.Map(shifts=[[[0.0]]]), *audio)
    with pytest.raises(InputError, match="was saved for another model"):
        io.load_adaptation(VERSION_1, model)
    with pytest.raises(InputError, match="states must map names"):
        io.save_adaptation(tmp_path / "a", adapt.Map(), model)


def test_a_reward_of_ones_own_is_asked_for_again(model, tmp_path):
    io.save_adaptation(tmp_path / "a", {"": adapt.Reinforced(reward=len)}, model)
    with pytest.raises(InputError, match="a reward of your own"):
        io.load_adaptation(tmp_path / "a", model)
    assert io.load_adaptation(tmp_path / "a", model, reward=len)[""].reward is len


def tiny_states():
    """What the committed file holds."""
    mixtures = tiny_model().acoustic.mixtures
    ones = np.ones(4)
    learnt = mixtures.weights, mixtures.means, ones, np.eye(4) / 2, mixtures.means[:, 0], 2 * ones
    return {
        "": adapt.Map(np.inf),
        "はい": adapt.Reinforced(5, 9, adapt.posterior, shifts=mixtures.variances),
        "b": adapt.Mllr(7, 8, np.inf, learnt=adapt._mllr.Learnt(*learnt)),
    }


def test_a_file_of_format_version_1_opens_whole():
    found, expected = io.load_adaptation(VERSION_1, tiny_model()), tiny_states()
    assert list(map(type, found.values())) == list(map(type, expected.values()))
    np.testing.assert_equal(*({k: vars(v) for k, v in s.items()} for s in (found, expected)))


@pytest.mark.parametrize("method", compensate.METHODS)
def test_every_compensation_works_on_tied_states(model, noisy, method):
    assert any(isinstance(tree, asr.Question) for own in model.trees.values() for tree in own)
    rate = asr.evaluate(asr.Recognizer(model, method), noisy).rate
    assert rate < (1.0 if method in ("none", "ss") else 0.25)
