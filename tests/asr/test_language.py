import math
import pickle
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

from robustjit import InputError, InputWarning, asr
from robustjit.asr._language.grammar import automaton, warn_of_unpronounced
from robustjit.asr._language.lexicon import flat, units_in, without_units, word_numbers
from robustjit.asr._language.ngram import digest

LM = asr.NGram({"<S>": -9, "Go": -1, "<UNK>": -4, "</S>": -2, "<S> Go": -0.5}, {"<S>": -0.25})
LEXICON = asr.Lexicon({"A": ["x", "y"], "<s>": "sil", "b": "y z", "B": "z", "Cé": "x"})


def test_words_match_in_any_case_and_others_count_as_unk():
    assert [LM.log_prob(word, "<s>") for word in ("GO", "</s>", "stop")] == [-0.5, -2.25, -4.25]
    assert asr.NGram({"A": -1}).log_prob("B") == -math.inf
    with pytest.warns(InputWarning, match="left out: Go$"):
        warn_of_unpronounced(LM, LEXICON)


def test_an_ngram_is_a_frozen_value_that_shares_its_arrays():
    assert repr(LM) == "<NGram of order 2: 4 words, 5 n-grams>"
    with pytest.raises(FrozenInstanceError):
        LM.order = 3
    copy = pickle.loads(pickle.dumps(LM))
    assert digest(copy) == digest(LM) != digest(asr.NGram({"A": -1}))
    for name in "sources", "targets", "log_probs", "backoff_states", "backoff_weights":
        one, other = (getattr(automaton(copy), name) for _ in range(2))
        assert np.shares_memory(one, other)
        assert not one.flags.writeable


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([{}], "has no words"),
        ([{"<s>": -1}], "has no words"),
        ([["A"]], "log_probs must be a Mapping"),
        ([{(): -1}], "must be a tuple or a string of words"),
        ([{("A B",): -1}], "without spaces"),
        ([{"A": math.nan}], r"log_probs\[A\] must be a number"),
        ([{"A": 0.1}], "from -inf to 0"),
        ([{"A": -1, ("A",): -1}], "A is listed twice"),
        ([{"A": -1, "A B": -1}], "B is in an n-gram but has no unigram"),
        ([{"A": -1}, {"A A": -1}], "A A has a back-off weight but no log probability"),
        ([{"A": -1, "A " * 33: -1}], "order must be an integer from 1 to 32"),
    ],
)
def test_a_bad_ngram_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        asr.NGram(*arguments)


def test_pronunciations_behave_as_a_dictionary():
    entries = {"A": (("x",), ("y",)), "b": (("y", "z"),), "B": (("z",),), "Cé": (("x",),)}
    assert LEXICON.pronunciations == entries
    assert repr(LEXICON) == f"Lexicon(pronunciations={entries})"
    assert LEXICON.pronunciations.get("a") is None
    copy = pickle.loads(pickle.dumps(LEXICON))
    assert copy == LEXICON == asr.Lexicon(dict(reversed(entries.items())))
    assert not flat(copy).phones.flags.writeable
    assert units_in(LEXICON) == {"x", "y", "z"}
    assert word_numbers(LEXICON, ["B", "a", "<s>", "ce\u0301"]).tolist() == [2, 0, -1, 3]


def test_pronunciations_are_dropped_by_their_units():
    rest, lost = without_units(LEXICON, {"y"})
    assert (rest, lost) == (asr.Lexicon({"A": "x", "B": "z", "Cé": "x"}), ["b"])
    assert units_in(rest) == {"x", "z"}
    assert without_units(LEXICON, {"q"}) == (LEXICON, [])
    assert without_units(LEXICON, {"x", "y", "z"}) == (None, ["A", "b", "B", "Cé"])


def test_a_trigram_decides_between_words_that_sound_alike(model, clean):
    said = next(utterance for utterance in clean if len(utterance.words) >= 3)
    *history, word = said.words[:3]
    entries = {**model.lexicon.pronunciations, "TWIN": model.lexicon.pronunciations[word]}
    unigrams = dict.fromkeys([*entries, "<s>", "</s>"], -3.0) | {"TWIN": -6.0}
    lm = asr.NGram(unigrams | {(*history, "TWIN"): -0.1})
    recognizer = asr.Recognizer(replace(model, lexicon=asr.Lexicon(entries), grammar=lm), "none")
    assert recognizer.recognize(said.samples, said.sample_rate).words[:3] == (*history, "TWIN")
