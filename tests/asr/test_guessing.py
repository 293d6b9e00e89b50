import itertools
import math
from pathlib import Path

import jiwer
import numpy as np
import pocketsphinx
import pytest

from robustjit import InputError, InputWarning, asr, io
from robustjit._demo import speech
from robustjit.asr._language.guessing.graphones import _posteriors
from robustjit.asr._language.guessing.kneser_ney import kneser_ney


def guessed(lexicon, words):
    found = {}
    result = asr.guess_pronunciations(lexicon, words, on_guess=found.__setitem__)
    assert dict(result.pronunciations) == dict(lexicon.pronunciations) | {
        word: (units,) for word, units in found.items()
    }
    return {word: " ".join(units) for word, units in found.items()}


def test_english_words_that_were_left_out():
    path = Path(pocketsphinx.get_model_path()) / "en-us" / "cmudict-en-us.dict"
    entries = io.read_lexicon(path).pronunciations
    words = list(entries)
    found = guessed(asr.Lexicon({word: entries[word] for word in words[::4]}), words[2::200])
    assert len(found) == len(words[2::200])
    assert jiwer.wer([" ".join(entries[word][0]) for word in found], [*found.values()]) < 0.11


def test_a_letter_is_said_by_its_context():
    def say(word):
        for letters, phones in ("ch", "K"), ("ci", "Ci"), ("c", "K"), ("x", "KS"):
            word = word.replace(letters, phones)
        return " ".join(word.upper())

    syllables = ["ca", "ci", "chi", "xa", "ti", "to", "na"]
    words = ["".join(parts) for parts in itertools.product(syllables, repeat=3)]
    lexicon = asr.Lexicon({word: say(word) for k, word in enumerate(words) if k % 5})
    assert guessed(lexicon, words) == {word: say(word) for word in words[::5]}


@pytest.mark.parametrize(
    ("entries", "word", "units"),
    [
        ({"a": "A"}, "aa", "A A"),
        ({"ab": "A B"}, "BA", "B A"),
        ({"кот": "k o t", "так": "t a k"}, "ток", "t o k"),
        ({"가": "k a", "노": "n o"}, "고나", "k o n a"),
        ({"山": "sh a n", "中": "zh o ng", "人": "r e n"}, "中山", "zh o ng sh a n"),
        ({"tea": "t e a", "n": "n"}, "né-t\u2019a", "n e t a"),
    ],
)
def test_tiny_lexicons_in_any_script(entries, word, units):
    assert guessed(asr.Lexicon(entries), [word]) == {word: units}


def test_known_words_and_markers_need_no_guess():
    assert asr.guess_pronunciations(speech.LEXICON, "Six <s> <UNK> !SIL") is speech.LEXICON
    assert list(guessed(speech.LEXICON, "fix FIX")) == ["fix"]


def test_a_warning_names_the_guesses():
    with pytest.warns(InputWarning, match=r"guessed how to say: fix \(F IH K S\)"):
        asr.guess_pronunciations(speech.LEXICON, "fix")


@pytest.mark.parametrize(
    ("word", "reason"),
    [("жix", "no example of ж"), ("4", "no example of 4"), ("--", "no letters"), ("x" * 65, "64")],
)
def test_a_word_that_cannot_be_guessed_is_left_out(word, reason):
    with pytest.warns(InputWarning, match=reason):
        assert list(guessed(speech.LEXICON, [word, "fix"])) == ["fix"]


def test_lexicons_that_teach_nothing():
    with pytest.raises(InputError, match="whole words"):
        guessed(asr.Lexicon({"on": "on", "no": "no"}), "noon")
    with pytest.raises(InputError, match="no word whose letters"):
        guessed(asr.Lexicon({"w": "D AH B AH L Y UW"}), "ww")


def test_the_ngram_sums_to_one_after_any_history():
    random, words = np.random.default_rng(0), list("abc")
    lengths = random.integers(1, 6, 40)
    lm = kneser_ney(words, random.integers(3, size=lengths.sum()), lengths, 4)
    for history in itertools.product(["<s>", *words], words, words):
        total = sum(math.exp(lm.log_prob(word, history)) for word in lm.words)
        assert total == pytest.approx(1, abs=1e-5)


def test_posteriors_sum_over_every_way_to_share_the_phones():
    probs, expected = np.random.default_rng(0).random((3, 3, 5, 1)), np.zeros((3, 3, 5, 1))
    for sizes in itertools.product(range(3), repeat=3):
        if sum(sizes) == 4:
            cells = sizes, range(3), np.cumsum(sizes) - sizes
            expected[cells] += probs[cells].prod()
    np.testing.assert_allclose(_posteriors(probs), 3 * expected / expected.sum())


def test_commands_guess_only_when_asked(run, tmp_path, monkeypatch, training, model_file):
    monkeypatch.chdir(tmp_path)
    io.write_data_dir("data", training[:20])
    entries = {w: v[0] for w, v in speech.LEXICON.pronunciations.items() if w != "NINE"}
    Path("dic").write_text("".join(f"{w} {' '.join(units)}\n" for w, units in entries.items()))
    Path("a.gram").write_text("#JSGF V1.0; grammar a; public <a> = (fix | six)+;")
    train = "train", "data", "-o", "model", "--components", 1
    assert "needs a --lexicon" in run(*train, "--guess").err
    for word, *command in (
        ("NINE ", *train, "--lexicon", "dic"),
        ("fix F IH K S", "recognize", model_file, "data", "--grammar", "a.gram"),
        ("fix F IH K S", "evaluate", model_file, "data", "--grammar", "a.gram"),
    ):
        assert run(*command).code == 1
        outcome = run(*command, "--guess")
        assert outcome.code == 0
        assert f"guessed: {word}" in outcome.err
    assert io.load_model("model").lexicon.spelling("nine")
