"""N-gram scores are those of the definition, of kenlm and of PocketSphinx, by every route."""

import itertools
import math
import pickle
from typing import NamedTuple

import numpy as np
import pocketsphinx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from robustjit import asr, io
from robustjit.asr._language.automaton import NO_BACKOFF
from robustjit.asr._language.grammar import automaton
from robustjit.asr._language.ngram import from_tables, tables
from robustjit.asr._language.ngram_rows import rows_of
from robustjit.asr._language.ngram_tables import checked_tables, ngrams_of
from robustjit.kernels._search.ngram_histories import ngram_histories
from robustjit.reference._search import ngram_histories as twin

LN10, SPHINX_UNIT = math.log(10), math.log(1.0001)
SPOKEN = ["a", "b", "ç"]
randoms = st.integers(0, 2**32 - 1).map(np.random.default_rng)


class Listed(NamedTuple):
    order: int
    log_probs: dict
    backoffs: dict

    def log_prob(self, word, history):
        history = tuple(history)[max(0, len(history) + 1 - self.order) :]
        if (*history, word) in self.log_probs or not history:
            return self.log_probs.get((*history, word), 0.0)  # ending, if there is no mark for it
        return self.backoffs.get(history, 0.0) + self.log_prob(word, history[1:])

    def write(self, path):
        orders = [[g for g in self.log_probs if len(g) == k + 1] for k in range(self.order)]
        lines = ["\\data\\", *(f"ngram {k}={len(own)}" for k, own in enumerate(orders, 1))]
        for k, own in enumerate(orders, 1):
            lines += ["", f"\\{k}-grams:"]
            for gram in own:
                weight = f"\t{max(self.backoffs.get(gram, 0) / LN10, -99):.7f}" * (k < self.order)
                log_prob = max(self.log_probs[gram] / LN10, -99)
                lines.append(f"{log_prob:.7f}\t{' '.join(gram)}{weight}")
        path.write_text("\n".join([*lines, "", "\\end\\", ""]), "utf-8")
        return path


@st.composite
def models(draw, orders=range(1, 6), closed=("history", "suffix"), odd=False):
    """`closed` names the parts of an n-gram that are listed too. `odd` is what no peer takes."""
    random, order = draw(randoms), draw(st.sampled_from(orders))
    marks = [mark for mark in ("<s>", "</s>") if not odd or random.random() < 0.8]
    words = [*map(str, random.permutation([*SPOKEN, *marks]))]
    grams = {(word,): None for word in words}
    for size in [order, *random.integers(1, order + 1, draw(st.integers(0, 40)))]:
        gram = [*map(str, random.choice(words if odd else SPOKEN, size))]
        if not odd and size > 1:
            gram[0], gram[-1] = (
                str(random.choice([gram[0], "<s>"])),
                str(random.choice([gram[-1], "</s>"])),
            )
        firsts = range(size) if "suffix" in closed else [0]
        stops = range(1, size + 1) if "history" in closed else [size]
        grams |= {tuple(gram[a:b]): None for a in firsts for b in stops if a < b}

    def maybe_impossible(value):
        return -math.inf if odd and random.random() < 0.05 else value

    log_probs = {gram: maybe_impossible(-0.1 - 5 * random.random()) for gram in grams}
    weighted = [gram for gram in grams if len(gram) < order and random.random() < 0.7]
    return Listed(order, log_probs, {g: maybe_impossible(random.normal()) for g in weighted})


any_models = models(closed=(), odd=True) | models(odd=True)


def queries(order):
    for size in range(min(order, 4) + 1):
        for history in itertools.product(SPOKEN, repeat=size):
            for word in (*SPOKEN, "</s>"):
                yield word, history
                yield word, ("<s>", *history)


def assert_scores(lm, expected, tolerance=1e-5):
    asked = [(word, history) for word, history in queries(lm.order) if word in lm.words]
    ours = [lm.log_prob(*query) for query in asked]
    np.testing.assert_allclose(ours, [expected(*query) for query in asked], 0, tolerance)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("ngrams")


@given(any_models)
def test_scores_are_those_of_the_definition(folder, listed):
    assert_scores(asr.NGram(listed.log_probs, listed.backoffs), listed.log_prob)
    assert_scores(io.read_language_model(listed.write(folder / "lm")), listed.log_prob)


@given(any_models, randoms)
def test_a_model_equals_its_copies_and_no_other(listed, random):
    lm, items = asr.NGram(listed.log_probs, listed.backoffs), [*listed.log_probs.items()]
    shuffled = dict(items[k] for k in random.permutation(len(items)))
    copies = [
        asr.NGram(shuffled, listed.backoffs),
        pickle.loads(pickle.dumps(lm)),
        from_tables(checked_tables(ngrams_of(tables(lm)))),
    ]
    assert all(copy == lm and hash(copy) == hash(lm) for copy in copies)
    assert asr.NGram(shuffled | {next(iter(shuffled)): -77.0}, listed.backoffs) != lm


def walked(grammar, sentence):
    pairs = [*zip(grammar.sources.tolist(), grammar.labels.tolist(), strict=True)]
    arcs, state, total = {pair: arc for arc, pair in enumerate(pairs)}, grammar.start, 0.0
    assert len(arcs) == len(pairs)
    for label in [*map(grammar.words.index, sentence), len(grammar.words)]:
        while (state, label) not in arcs:
            total, state = (
                total + float(grammar.backoff_weights[state]),
                grammar.backoff_states[state],
            )
            assert state != NO_BACKOFF
        arc = arcs[state, label]
        total, state = total + float(grammar.log_probs[arc]), grammar.targets[arc]
    return total


@given(any_models, st.lists(st.lists(st.sampled_from(SPOKEN), max_size=8), min_size=8, max_size=8))
def test_walking_the_automaton_scores_a_sentence(listed, sentences):
    grammar = automaton(asr.NGram(listed.log_probs, listed.backoffs))
    states = np.arange(len(grammar.backoff_states))
    assert {*states} == {*grammar.sources, grammar.start}
    assert (grammar.backoff_states < states).all()
    for sentence in sentences:
        marked = ["<s>", *sentence, "</s>"]
        expected = sum(listed.log_prob(marked[k], marked[:k]) for k in range(1, len(marked)))
        assert walked(grammar, sentence) == pytest.approx(expected, abs=1e-4)


@given(models(range(2, 6)))
def test_scores_are_those_of_kenlm(folder, listed):
    kenlm = pytest.importorskip("kenlm")
    peer = kenlm.Model(str(listed.write(folder / "lm")))

    def theirs(word, history):
        return LN10 * [*peer.full_scores(" ".join([*history, word]), bos=False, eos=False)][-1][0]

    assert_scores(io.read_language_model(folder / "lm"), theirs)


def converted(path):
    """PocketSphinx's binary file of the same model, and its scores of that."""
    binary = str(path.with_suffix(".bin"))
    peer = pocketsphinx.NGramModel.readfile(str(path))
    peer.write(binary, peer.str_to_type("bin"))
    peer = pocketsphinx.NGramModel.readfile(binary)
    return binary, lambda word, history: SPHINX_UNIT * peer.prob([word, *history[::-1]])


@given(models(range(1, 4)) | models([3], closed=["suffix"]))
def test_scores_are_those_of_pocketsphinx(folder, listed):
    binary, theirs = converted(listed.write(folder / "lm"))
    assert_scores(io.read_language_model(binary), theirs, 3e-4)
    assert_scores(io.read_language_model(folder / "lm"), theirs, 1e-3)


@given(models([4, 5]) | models([4, 5], closed=["suffix"]))
def test_pocketsphinx_converts_higher_orders_to_the_same_model(folder, listed):
    binary, _ = converted(listed.write(folder / "lm"))
    assert_scores(io.read_language_model(binary), listed.log_prob, 1e-3)


@pytest.mark.parametrize("name", ["en-us.lm.bin", "en-us-phone.lm.bin"])
def test_the_english_models_score_as_in_pocketsphinx(name):
    path, random = pocketsphinx.get_model_path(f"en-us/{name}"), np.random.default_rng(0)
    lm, peer = io.read_language_model(path), pocketsphinx.NGramModel.readfile(path)
    assert from_tables(checked_tables(ngrams_of(tables(lm)))) == lm
    trigrams = random.choice(rows_of(tables(lm))[2].words, 2000)
    trigrams[np.arange(1000), random.integers(3, size=1000)] = random.integers(
        len(lm.words), size=1000
    )
    for trigram in trigrams:
        *history, word = (lm.words[k] for k in trigram)
        theirs = SPHINX_UNIT * peer.prob([word, *history[::-1]])
        assert max(lm.log_prob(word, history), -200) == pytest.approx(max(theirs, -200), abs=2e-4)


@given(randoms, st.integers(1, 6), st.floats(0, 1))
def test_the_kernel_equals_its_twin(random, words, share):
    firsts, children = [0, *range(words)], [1]
    for _ in range(2):
        for _ in range(len(children), len(firsts)):
            children.append(len(firsts))
            firsts += [*np.flatnonzero(random.random(words) < share)]
    children, firsts = np.array([*children, len(firsts)], np.int32), np.array(firsts, np.int32)
    ours, theirs, high = firsts + 1, firsts + 1, len(children) - 1
    for function, histories in (ngram_histories, ours), (twin.ngram_histories, theirs):
        scratch = np.zeros(words, np.int32), np.zeros(high, np.int32)
        function(children, firsts, histories, 1, 1 + words, high, *scratch)
    np.testing.assert_array_equal(ours, theirs)
