"""The search over a grammar equals trying every sentence that it allows."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from property_tests.strategies import randoms
from robustjit import asr, compensate, frontend, hmm

RATE, FRAMES = 8000, 9
LEXICON = asr.Lexicon({"A": ["x", "y x"], "B": "y", "C": "z"})
WORDS = list(LEXICON.pronunciations)


def random_model(random, grammar):
    """Units of two states, so that at most four words fit."""
    front_end = frontend.FrontEnd(RATE, coefficients=3, deltas=0, normalization="mean-variance")
    mixtures = hmm.GaussianMixtures(
        np.ones((9, 1)), random.normal(size=(9, 1, 3)), np.ones((9, 1, 3))
    )
    acoustic = compensate.AcousticModel(front_end, mixtures)
    return asr.Model(
        acoustic, random.uniform(0.2, 0.8, 9), dict.fromkeys("xyz", 2), LEXICON, grammar
    )


@st.composite
def grammars(draw):
    """A grammar, and the log probability that it gives a sentence."""
    random, kind = draw(randoms), draw(st.sampled_from(["list", "loop", *["bigram"] * 4]))
    if kind == "list":
        return asr.WordList(WORDS), lambda words: -math.log(3) if len(words) == 1 else -math.inf
    if kind == "loop":
        return asr.WordLoop(WORDS), lambda words: -math.log(3) * len(words)

    vocabulary = ["<s>", *WORDS, "UNSPOKEN", "</s>"]
    unigrams = {word: -3 * random.random() for word in vocabulary}
    backoffs = {word: random.normal() for word in vocabulary if random.random() < 0.7}
    share, worst = draw(st.sampled_from([0.0, 0.2, 0.7])), draw(st.sampled_from([0.1, 5.0]))
    bigrams = {
        pair: -math.inf if worst > 1 and random.random() < 0.2 else -worst * random.random()
        for pair in itertools.product(vocabulary, repeat=2)
        if random.random() < share
    }

    def log_prob(words):
        pairs = itertools.pairwise(["<s>", *words, "</s>"])
        return sum(bigrams.get((w, v), backoffs.get(w, 0) + unigrams[v]) for w, v in pairs)

    return asr.Bigram(unigrams, bigrams, backoffs), log_prob


@given(grammars(), randoms, st.sampled_from([0.0, 0.5, 2.0]), st.sampled_from([-2.0, 0.0, 1.0]))
def test_recognition_finds_the_best_sentence(grammar, random, lm_weight, word_penalty):
    model = random_model(random, grammar[0])
    recognizer = asr.Recognizer(
        model, beam=math.inf, lm_weight=lm_weight, word_penalty=word_penalty
    )
    samples = random.normal(size=200 + 80 * (FRAMES - 1))
    scores = {
        words: recognizer.align(samples, RATE, words).score
        + lm_weight * log_prob
        - word_penalty * len(words)
        for length in range(FRAMES // 2 + 1)
        for words in itertools.product(WORDS, repeat=length)
        if (log_prob := grammar[1](words)) > -math.inf
    }
    if not scores:
        with pytest.raises(hmm.ImpossibleSequenceError):
            recognizer.recognize(samples, RATE)
        return
    found = recognizer.recognize(samples, RATE)
    assert found.score == pytest.approx(max(scores.values()))
    assert scores[found.words] == pytest.approx(found.score)


@given(randoms)
def test_alignment_equals_viterbi_over_the_words_states(random):
    model, samples = random_model(random, asr.WordLoop(WORDS)), random.normal(size=2000)
    emitters = np.array([0, 1, 2, 5, 6, 0, 1, 2])  # silence, B, silence
    stay = model.stay[emitters]
    trans = np.diag(stay) + np.diag(1 - stay[:-1], 1)
    trans[2, 0], trans[7, 5] = 1 - stay[2], 1 - stay[7]
    features = model.acoustic.front_end.features(samples, RATE)
    log_obs = model.acoustic.mixtures.log_likelihoods(features)[:, emitters]
    with np.errstate(divide="ignore"):
        log_final = np.log(np.isin(range(8), [4, 7]) * (1 - stay))
        log_init = np.log(1.0 * np.isin(range(8), [0, 3]))
        best = hmm.viterbi(log_init, np.log(trans), log_obs, log_final=log_final)

    aligned = asr.Recognizer(model).align(samples, RATE, "b")
    frames = np.flatnonzero(np.isin(best.states, [3, 4]))
    assert aligned.words == ("B",)
    assert aligned.score == pytest.approx(best.log_prob)
    assert aligned.times[0] == pytest.approx(0.0075 + 0.01 * np.array([frames[0], frames[-1] + 1]))
