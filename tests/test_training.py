from dataclasses import replace

import numpy as np
import pytest

from robustjit import InputError, InputWarning, asr
from robustjit._demo import speech

QUICK = asr.Recipe(components=1, iterations=1)
SMALL = asr.Recipe(components=2, iterations=3)


def test_whole_word_models_need_no_lexicon_and_ignore_case(training, clean):
    mixed = [replace(u, words=" ".join(u.words).lower()) for u in training[:20]] + training[20:]
    model = asr.train(iter(mixed), recipe=SMALL)
    assert model.units == dict.fromkeys(speech.LEXICON.pronunciations, 8)
    assert asr.evaluate(asr.Recognizer(model), clean).rate < 0.1


def test_a_phone_is_modelled_apart_in_each_other_common_position(training):
    lexicon = asr.Lexicon({"NO": "N OW", "ON": "OW N", "OH": "OW", "ONO": "OW N OW"})
    said = ["NO"] * 25 + ["ON"] * 20 + ["OH"] * 19
    data = [replace(utterance, words=word) for utterance, word in zip(training, said, strict=False)]
    model = asr.train(data, lexicon, recipe=QUICK)
    assert list(model.units) == ["N", "N final", "OW", "OW initial"]
    assert model._states(["OW", "N"]) == [12, 13, 14, 6, 7, 8]
    assert model._states(["OW", "N", "OW"]) == [12, 13, 14, 3, 4, 5, 9, 10, 11]
    assert model._states(["OW"]) == [9, 10, 11]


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
    assert steps == [(0, 2), (1, 2), (2, 2)]
