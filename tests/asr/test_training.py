from dataclasses import replace

import numpy as np
import pytest

from robustjit import InputError, InputWarning, asr
from robustjit._demo import speech
from robustjit.asr._model.hmms import topology
from robustjit.asr._training.frequency_warping import warped

QUICK = asr.Recipe(components=1, iterations=1)
SMALL = asr.Recipe(components=2, iterations=3)


def test_whole_word_models_need_no_lexicon_and_ignore_case(training, clean):
    mixed = [replace(u, words=" ".join(u.words).lower()) for u in training[:20]] + training[20:]
    model = asr.train(iter(mixed), recipe=SMALL)
    assert model.units == dict.fromkeys(speech.LEXICON.pronunciations, 12)
    assert asr.evaluate(asr.Recognizer(model), clean).rate < 0.1


def tones(words, seed, frames=30):
    """The phone x is a low tone before or after a or b, and a high one beside c or d."""
    hertz = {"a": 300, "b": 330, "c": 3000, "d": 3200}
    random, time = np.random.default_rng(seed), np.arange(80 * frames) / 8000
    pitches = [f for w in words for f in (hertz[w[0].lower()], 900 if w[0] in "AB" else 1800)]
    samples = np.pad(np.concatenate([np.sin(2 * np.pi * f * time) for f in pitches]), 1600)
    return asr.Utterance(str(seed), samples + random.normal(0, 0.01, len(samples)), 8000, words)


TONES = asr.Lexicon({"AX": "a x", "BX": "b x", "CX": "c x", "DX": "d x", "D": "d", "EX": "e x"})


@pytest.fixture(scope="module")
def toned():
    return [tones([["AX", "BX", "CX"][n % 3]], n) for n in range(45)]


@pytest.mark.filterwarnings("ignore:no training speech")
def test_states_are_tied_by_neighbours_that_sound_alike(toned):
    model = asr.train(toned, TONES, recipe=replace(QUICK, states=1, tied_states=10, warps=()))
    after = {phone: topology(model).states([phone, "x"])[1] for phone in "abcde"}
    assert len(model.stay) == 10
    assert after["a"] == after["b"] != after["c"]
    assert {after["d"], after["e"]} <= {after["a"], after["c"]}  # unheard, yet they have a state
    assert topology(model).owners[after["a"]] == topology(model).owners[after["c"]] == 6


@pytest.mark.filterwarnings("ignore:no training speech")
def test_sizes_suit_the_data(toned):
    def states(data, **settings):
        return len(asr.train(data, TONES, recipe=replace(QUICK, **settings)).stay)

    roots = 3 + 6 * 4
    assert states(toned[:3]) == states(toned, tied_states=1) == roots < states(toned * 3)
    quick = [tones(["AX", "CX"] * 10, seed, frames=6) for seed in range(3)]
    assert states(quick, tied_states=1) == 3 + 6 * 3


@pytest.mark.parametrize("factor", [0.9, 1.1])
def test_a_warp_moves_a_peak_and_keeps_the_band(factor):
    power = np.ones((1, 257))
    power[0, [0, 100, 256]] = 5, 9, 7
    moved = warped(power, factor)[0]
    assert (moved[1:200].argmax() + 1, moved[0], moved[-1]) == (round(100 * factor), 5, 7)


def test_a_word_missing_from_the_lexicon_is_named(training):
    extra = replace(training[0], id="odd", words="ONE ELEVENTY")
    with pytest.raises(InputError, match=r"missing from the lexicon: ELEVENTY \(in odd\)"):
        asr.train([*training[:3], extra], speech.LEXICON)


@pytest.mark.parametrize(
    ("length", "message"), [(100, "too short: 6.2 ms"), (800, "too short for its transcript")]
)
def test_an_unusable_utterance_raises_or_is_reported(training, length, message):
    data = [*training[:30], replace(training[0], id="stub", samples=training[0].samples[:length])]
    with pytest.raises(InputError, match=f"stub: .*{message}"):
        asr.train(data, speech.LEXICON, recipe=QUICK)
    errors = []
    model = asr.train(data, speech.LEXICON, recipe=QUICK, on_error=errors.append)
    assert [str(error).split(":")[0] for error in errors] == ["stub"]
    assert np.isfinite(model.acoustic.mixtures.means).all()


def test_there_must_be_something_to_train_on(training):
    with pytest.raises(InputError, match="no utterances"):
        asr.train([])
    with pytest.raises(InputError, match="has any words"):
        asr.train([replace(training[0], words="<s> </s>")])
    with pytest.raises(InputError, match="components must be an integer from 1"):
        asr.Recipe(components=0)


def test_what_was_never_heard_is_warned_of_and_does_no_harm(training, clean):
    lexicon = asr.Lexicon({**speech.LEXICON.pronunciations, "MEASURE": "M EH ZH ER"})
    lm = asr.Bigram(dict.fromkeys([*lexicon.pronunciations, "<UNK>", "</s>", "ZEBRA"], -2.5))
    with pytest.warns(InputWarning) as warnings:
        model = asr.train(training, lexicon, lm, recipe=SMALL)
    assert "no training speech for ER, M, ZH" in str(warnings[0].message)
    assert str(warnings[1].message).endswith("are left out: ZEBRA")
    assert asr.evaluate(asr.Recognizer(model), clean).rate < 0.1


def test_training_on_gated_speech_still_works_in_noise(training, noisy):
    def gated(utterance):
        blocks = utterance.samples.reshape(-1, 80)
        return replace(utterance, samples=(blocks * (blocks.std(1, keepdims=True) > 5e-4)).ravel())

    model = asr.train(map(gated, training), speech.LEXICON, recipe=SMALL)
    assert asr.evaluate(asr.Recognizer(model), noisy).rate < 0.25


def test_training_on_nothing_but_digital_silence_gives_a_finite_model():
    model = asr.train([asr.Utterance("zeros", np.zeros(8000), 8000, "HUSH")])
    assert np.isfinite(asr.Recognizer(model).recognize(np.zeros(8000), 8000).score)


def test_progress_counts_every_iteration(training):
    steps = []
    asr.train(training[:30], recipe=QUICK, on_progress=lambda *step: steps.append(step))
    assert steps == [(done, 5) for done in range(6)]
