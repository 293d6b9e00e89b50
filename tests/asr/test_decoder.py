"""The search alone, other words for a trained model, and every method with every grammar."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from robustjit import InputError, InputWarning, adapt, asr, compensate, hmm, io, splice
from robustjit._demo import speech
from robustjit.asr._model.hmms import topology

RATE = 16_000
DIGITS = list(speech.LEXICON.pronunciations)
GRAMMARS = {
    "ngram": asr.NGram(
        {"<s>": -99, "</s>": -2, **dict.fromkeys(DIGITS, -2.5), "SIX FOUR SIX": -0.5}, {"SIX": -0.1}
    ),
    "jsgf": asr.Jsgf(f"public <number> = (({' | '.join(DIGITS)}) {{digit}})+;"),
}


@pytest.fixture(scope="module", params=GRAMMARS)
def other(request, model):
    return model.with_words(grammar=GRAMMARS[request.param])


@pytest.fixture(scope="module")
def log_obs(model, clean):
    acoustic = model.acoustic
    return acoustic.mixtures.log_likelihoods(acoustic.front_end.features(clean[1].samples, RATE))


def test_the_decoder_finds_in_a_matrix_what_the_recogniser_finds_in_audio(other, clean, log_obs):
    decoder, expected = asr.Decoder(other), asr.Recognizer(other, "none")
    found = decoder.decode(log_obs)
    assert found.words == clean[1].words
    np.testing.assert_allclose(found.times, expected.recognize(clean[1].samples, RATE).times)
    np.testing.assert_array_equal(decoder.align(log_obs, found.words).times, found.times)
    for layout in log_obs.tolist(), np.asfortranarray(log_obs, np.float32), log_obs + 1e4:
        assert decoder.decode(layout).words == found.words
    assert pickle.loads(pickle.dumps(decoder)).decode(log_obs).score == found.score


def test_the_n_best_differ_and_fall_in_score(other, noisy):
    recognizer = asr.Recognizer(other, beam=1000)
    found = recognizer.nbest(noisy[1].samples, RATE, 5)
    assert found[0].words == recognizer.recognize(noisy[1].samples, RATE).words == noisy[1].words
    assert len({each.words for each in found}) == len(found) > 1
    assert (np.diff([each.score for each in found]) <= 0).all()
    assert min(found[0].confidences) > 0.5 > min(found[-1].confidences) >= 0
    if isinstance(other.grammar, asr.Jsgf):
        assert [tag.words for tag in found[0].tags] == [(word,) for word in noisy[1].words]


def test_bad_scores_are_named(model, log_obs):
    decoder = asr.Decoder(model)
    for bad, message in [
        (log_obs.T, "log_obs must have shape"),
        (log_obs[0], "log_obs must have shape"),
        (log_obs[:0], "log_obs"),
        (np.where(log_obs == log_obs.max(), np.nan, log_obs), "NaN"),
        (np.where(log_obs == log_obs.max(), np.inf, log_obs), "inf"),
        ("one two", "log_obs"),
    ]:
        for call in decoder.decode, decoder.nbest, lambda x: decoder.align(x, "one"):
            with pytest.raises(InputError, match=message):
                call(bad)
    with pytest.raises(InputError, match="number of hypotheses"):
        decoder.nbest(log_obs, 0)
    with pytest.raises(InputError, match="not in the lexicon: TEN"):
        decoder.align(log_obs, "TEN")


def test_scores_that_allow_no_path_say_so(model, log_obs):
    blocked = log_obs.copy()
    blocked[40] = -np.inf
    with pytest.raises(hmm.ImpossibleSequenceError, match="no path"):
        asr.Decoder(model).nbest(blocked)
    blocked[40, 1] = 0.0
    assert np.isfinite(asr.Decoder(model).nbest(blocked)[0].confidences).all()


@pytest.mark.parametrize("kind", [asr.Decoder, asr.Recognizer])
@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"beam": np.nan}, "beam"),
        ({"max_active": 0}, "max_active"),
        ({"lm_weight": -1}, "lm_weight"),
        ({"filler_penalty": -1}, "filler_penalty"),
        ({"fillers": "[cough]"}, r"not in the lexicon: \[cough\]"),
        ({"model": "digits.model"}, "model must be"),
    ],
)
def test_bad_settings_are_named(model, kind, setting, message):
    with pytest.raises(InputError, match=message):
        kind(**{"model": model} | setting)


def test_a_filler_takes_a_sound_that_the_grammar_has_no_place_for(model, clean):
    assert clean[1].words == ("SIX", "FOUR", "SIX")
    rest = model.with_words(grammar=asr.WordLoop("SIX OH"))
    said = clean[1].samples, RATE
    assert asr.Recognizer(rest).recognize(*said).words == ("SIX", "OH", "SIX")
    filled = asr.Recognizer(rest, fillers="four", filler_penalty=5)
    assert filled.recognize(*said).words == filled.nbest(*said)[0].words == ("SIX", "SIX")
    assert filled.adapt(adapt.Map(), *said)[1].words == ("SIX", "SIX")
    assert len(replace(filled, filler_penalty=1e4).recognize(*said).words) == 3


def test_a_model_takes_words_that_it_never_heard(model, clean):
    lexicon = asr.Lexicon({"sicks": "S IH K S", "fore": "F OW R", "zen": "Z EH N"})
    found = asr.Recognizer(model.with_words(lexicon)).recognize(clean[1].samples, RATE)
    assert found.words == ("sicks", "fore", "sicks")
    assert model.with_words() is model


def test_what_a_model_cannot_say_is_left_out_or_refused(model):
    with pytest.warns(InputWarning, match="lacks: ZH; these words are left out: ROUGE"):
        rest = model.with_words(asr.Lexicon({"OH": "OW", "ROW": "R OW", "ROUGE": "R UW ZH"}))
    assert rest.grammar == asr.WordLoop("OH ROW")
    with pytest.warns(InputWarning, match="no pronunciation are left out: TEN"):
        model.with_words(grammar=asr.NGram({"ONE": -1, "TEN": -1}))
    for words, message in [
        ((asr.Lexicon({"OH": "ow"}),), "lacks: ow; most of its words need them"),
        ((None, asr.Jsgf("public <a> = one |\n ten;")), r"not in the lexicon: ten \(.*line 2\)"),
        (("digits.dic",), "lexicon must be"),
        ((None, "digits.gram"), "grammar must be"),
    ]:
        with pytest.raises(InputError, match=message):
            model.with_words(*words)


@pytest.mark.parametrize("method", compensate.METHODS)
def test_every_compensation_gives_the_words_of_the_plain_loop(model, other, noisy, method):
    plain, ours = (asr.evaluate(asr.Recognizer(m, method), noisy[:6]) for m in (model, other))
    assert ours.rate <= plain.rate + 0.1


@pytest.mark.parametrize("start", [adapt.Map(), adapt.Reinforced(), adapt.Mllr()], ids=type)
def test_every_adaptation_learns(other, noisy, start):
    recognizer, state = asr.Recognizer(other), start
    for utterance in noisy[:4]:
        state, _ = recognizer.adapt(state, utterance.samples, RATE)
    before, after = (
        recognizer.nbest(noisy[1].samples, RATE, adaptation=each)[0] for each in (start, state)
    )
    assert after.words == noisy[1].words
    assert after.score > before.score


def test_splice_works_with_every_grammar(model, training, engine, noisy):
    recipe, front_end = splice.Recipe(regions=16, iterations=2), model.acoustic.front_end
    enhancer = asr.train_splice(front_end, training[::3], [engine], copies=2, recipe=recipe)
    for grammar in GRAMMARS.values():
        plain = asr.Recognizer(model.with_words(grammar=grammar), "none")
        rates = [asr.evaluate(r, noisy).rate for r in (plain, replace(plain, splice=enhancer))]
        assert rates[1] < rates[0] / 2


def test_a_saved_model_with_phones_across_words_decodes_the_same(tmp_path, other, noisy):
    last, own = other.trees["S"][-1], other.trees["F"][0]
    asking = {
        "S": [*other.trees["S"][:-1], asr.Question("right", frozenset(["| F"]), own, last)],
        "F": [asr.Question("left", frozenset(["| S"]), last, own), *other.trees["F"][1:]],
    }
    across = replace(other, trees={**other.trees, **asking})
    io.save_model(tmp_path / "a", across)
    loaded = io.load_model(tmp_path / "a")
    assert topology(loaded).across_words
    assert (loaded.grammar, loaded.trees) == (across.grammar, across.trees)
    np.testing.assert_equal(
        *(asr.Recognizer(m).nbest(noisy[1].samples, RATE, 3) for m in (loaded, across))
    )
    state, found = asr.Recognizer(loaded).adapt(adapt.Mllr(), noisy[1].samples, RATE)
    assert (found.words, type(state)) == (noisy[1].words, adapt.Mllr)
