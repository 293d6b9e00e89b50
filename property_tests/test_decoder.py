"""The decoder against every sentence tried one by one, and its kernels against their twins."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from property_tests.strategies import randoms
from robustjit import asr, compensate, frontend, hmm
from robustjit.acoustics import Scores
from robustjit.asr._decoding import beam, lattice
from robustjit.asr._language.grammar import automaton
from robustjit.asr._recognition.decoder import search_of
from robustjit.kernels._search import entries as entry_kernels
from robustjit.kernels._search import lattice as lattice_kernels
from robustjit.reference._search import entries as entry_twins
from robustjit.reference._search import lattice as lattice_twins
from robustjit.reference._search import token_passing

STATES, FRAMES, UNITS = 14, 7, {"x": 2, "y": 2, "z": 1}
SPELLINGS = {"A": ["x", "y x"], "B": "y", "C": "y z z", "D": "y z x", "E": "y"}
LEXICON = asr.Lexicon({**SPELLINGS, "[UM]": "z x"})
WORDS = list(SPELLINGS)
SENTENCES = [s for length in range(4) for s in itertools.product(WORDS, repeat=length)]


def random_model(random, grammar, across_words):
    names = ["", *UNITS, *(f"| {unit}" for unit in UNITS if across_words)]

    def tree(depth):
        if depth == 0 or random.random() < 0.15:
            return int(random.integers(3, STATES))
        asked = frozenset(name for name in names if random.random() < 0.5)
        side = ["left", "right"][random.integers(2)]
        return asr.Question(side, asked, tree(depth - 1), tree(depth - 1))

    trees = {unit: [tree(3) for _ in range(steps)] for unit, steps in UNITS.items()}
    if across_words:
        trees["x"][0] = asr.Question("left", frozenset(["| y"]), 3, trees["x"][0])
    mixtures = hmm.GaussianMixtures(np.ones((STATES, 1)), *np.ones((2, STATES, 1, 1)))
    acoustic = compensate.AcousticModel(frontend.FrontEnd(coefficients=1, deltas=0), mixtures)
    return asr.Model(acoustic, random.uniform(0.2, 0.8, STATES), UNITS, LEXICON, grammar, trees)


def ngram(random, order):
    """One in which a listed n-gram may be less likely than backing off, or impossible."""
    vocabulary, table = ["<s>", *WORDS, "UNSPOKEN", "</s>"], {}
    for n in range(1, order + 1):
        for gram in itertools.product(vocabulary, repeat=n):
            if n == 1 or (gram[:-1] in table and random.random() < 0.4):
                log_prob = -math.inf if n > 1 and random.random() < 0.1 else -4 * random.random()
                table[gram] = log_prob, random.normal() * (n < order)

    log_probs = {gram: log_prob for gram, (log_prob, _) in table.items()}
    backoffs = {gram: backoff for gram, (_, backoff) in table.items() if len(gram) < order}

    def conditional(gram):
        if gram in table:
            return table[gram][0]
        return table.get(gram[:-1], (0, 0))[1] + conditional(gram[1:])

    def log_prob(words):
        marked = "<s>", *words, "</s>"
        return sum(conditional(marked[max(0, k - order) : k]) for k in range(2, len(marked) + 1))

    return asr.NGram(log_probs, backoffs), log_prob


def jsgf(random):
    """Weighted sentences, of which some start alike, and may be listed twice."""
    chosen = [SENTENCES[k] for k in random.integers(1, 60, 12)]
    weights = random.integers(1, 9, len(chosen))
    rule = " | ".join(f"/{w}/ {' '.join(s)}" for w, s in zip(weights, chosen, strict=True))
    best = {s: math.log(w / weights.sum()) for w, s in sorted(zip(weights, chosen, strict=True))}
    return asr.Jsgf(f"grammar g; public <g> = {rule};"), lambda words: best.get(words, -math.inf)


@st.composite
def problems(draw):
    """A decoder that prunes nothing, and the log probability that its grammar gives a sentence."""
    random, kind = draw(randoms), draw(st.sampled_from([1, 2, 3, 3, 4, "jsgf", "jsgf", "loop"]))
    if kind == "loop":
        grammar, log_prob = asr.WordLoop(WORDS), lambda words: -math.log(len(WORDS)) * len(words)
    else:
        grammar, log_prob = jsgf(random) if kind == "jsgf" else ngram(random, kind)
    across_words = draw(st.sampled_from([True, True, False]))
    decoder = asr.Decoder(
        random_model(random, grammar, across_words),
        beam=math.inf,
        lm_weight=draw(st.sampled_from([0.0, 0.5, 2.0, 2.0])),
        word_penalty=draw(st.sampled_from([-2.0, 0.0, 1.0])),
        fillers=draw(st.sampled_from([(), "[um]"])),
        filler_penalty=0.25,
    )
    return decoder, log_prob, across_words


def chain(model, phones, before, after):
    padded, states = [before, *phones, after], []
    for left, phone, right in zip(padded, phones, padded[2:], strict=False):
        for tree in model.trees[phone]:
            while isinstance(tree, asr.Question):
                tree = (
                    tree.yes
                    if {"left": left, "right": right}[tree.side] in tree.phones
                    else tree.no
                )
            states.append(tree)
    return states


def every_sentence(decoder, across_words, log_obs):
    """The best acoustic score of each, over all pronunciations, pauses and state durations."""
    model, best = decoder.model, {}
    items = [(word, phones) for word in WORDS for phones in LEXICON.pronunciations[word]]
    items += [("", ()), *[("", LEXICON.pronunciations["[UM]"][0])] * bool(decoder.fillers)]

    def visit(sequence):
        states = []
        for k, (word, phones) in enumerate(sequence):
            sides = [sequence[j] if 0 <= j < len(sequence) else ("", ()) for j in (k - 1, k + 1)]
            around = [
                f"| {own[end]}" if across_words and word and other else ""
                for (other, own), end in zip(sides, (-1, 0), strict=True)
            ]
            states += chain(model, phones, *around) if phones else [0, 1, 2]
        if len(states) > len(log_obs):
            return
        if states:
            stay, leave = np.log(model.stay[states]), np.log1p(-model.stay[states])
            scores, entry = np.full(len(states), -np.inf), 0.0
            for row in log_obs[:, states]:
                scores = np.maximum(scores + stay, [entry, *(scores + leave)[:-1]]) + row
                entry = -np.inf
            fillers = sum(bool(phones) and not word for word, phones in sequence)
            score = scores[-1] + leave[-1] - decoder.filler_penalty * fillers
            words = tuple(word for word, _ in sequence if word)
            best[words] = max(best.get(words, -np.inf), score)
        for item in items:
            visit([*sequence, item])

    visit([])
    return best


@given(problems(), randoms)
def test_the_best_path_and_the_n_best_are_those_of_enumeration(problem, random):
    (decoder, log_prob, across_words), log_obs = problem, random.normal(0, 2, (FRAMES, STATES))
    acoustic = every_sentence(decoder, across_words, log_obs)
    scores = {
        words: score + decoder.lm_weight * log_prob(words) - decoder.word_penalty * len(words)
        for words, score in acoustic.items()
        if log_prob(words) > -math.inf
    }
    if not scores:
        with pytest.raises(hmm.ImpossibleSequenceError):
            decoder.decode(log_obs)
        return
    best, found = decoder.decode(log_obs), decoder.nbest(log_obs, 30)
    expected = sorted(scores.values(), reverse=True)[:30]
    assert (found[0].words, found[0].score) == (best.words, best.score)
    assert [each.score for each in found] == pytest.approx(expected, abs=1e-4)
    assert [scores[each.words] for each in found] == pytest.approx(expected, abs=1e-4)
    assert len({each.words for each in found}) == len(found)
    assert decoder.align(log_obs, found[-1].words).score == pytest.approx(acoustic[found[-1].words])


@given(problems(), randoms)
def test_the_states_of_the_best_path_give_its_score(problem, random):
    decoder = replace(problem[0], model=replace(problem[0].model, grammar=asr.WordLoop(WORDS)))
    search = search_of(replace(decoder, lm_weight=0, word_penalty=0, filler_penalty=0))
    log_obs, stay = random.normal(0, 2, (30, STATES)), decoder.model.stay
    path = search(Scores.from_matrix(log_obs)).best
    states = search.states(path, log_obs)
    # Two steps in a row may be tied to one state, so a repeat is either a stay or a move.
    repeats, moves = np.append(states[:-1] == states[1:], False), np.log1p(-stay[states])
    options = np.array([moves, np.where(repeats, np.log(stay[states]), moves)])
    rest = path.score - log_obs[np.arange(30), states].sum()
    assert options.min(axis=0).sum() - 1e-9 <= rest <= options.max(axis=0).sum() + 1e-9


@given(problems(), randoms)
def test_the_posteriors_of_each_frame_sum_to_one(problem, random):
    search = search_of(problem[0])
    try:
        found = search(Scores.from_matrix(random.normal(0, 2, (12, STATES))), alternatives=True)
    except hmm.ImpossibleSequenceError:
        return
    spans = found.spans(0.5)
    covers = (spans.starts[:, None] <= np.arange(12)) & (np.arange(12) < spans.ends[:, None])
    np.testing.assert_allclose(spans.posteriors @ covers, 1.0)


@given(problems(), randoms, st.sampled_from([4.0, 9.0, math.inf]), st.sampled_from([9, 40, 1e9]))
def test_token_passing_in_pieces_equals_its_twin(problem, random, width, cap):
    search, cut = search_of(replace(problem[0], word_penalty=0.37)), random.integers(1, 9)
    columns = len(search.network.states) * random.integers(1, 3)  # twice as many score the onsets
    tables, log_obs = search.network.tables, random.normal(0, 2, (9, columns))
    settings = search.settings._replace(beam=width, word_beam=0.7 * width, max_active=float(cap))
    settings = settings._replace(crowd=float(random.integers(12)), pause_penalty=0.11)
    state = beam.start(tables)
    state = state._replace(sizes=dict.fromkeys(state.sizes, 4))  # so that every table must grow
    for piece in np.split(log_obs, [cut]):
        state = beam.advance(tables, settings, state, piece)

    expected = token_passing.pass_tokens(tables, settings, log_obs, beam.BINS)
    places = state.tokens[["state", "node", "row", "variant"]].tolist()
    assert sorted(places) == sorted(expected)
    for place, token, scores in zip(places, state.tokens, state.scores, strict=True):
        np.testing.assert_allclose(scores[1 : 1 + token["length"]], expected[place][0], atol=1e-9)
        np.testing.assert_allclose(token["final"], expected[place][1], atol=1e-9)


@given(problems(), randoms)
def test_ranked_entries_equal_their_twin(problem, random):
    grammar = automaton(problem[0].model.grammar)
    labels = np.append(random.integers(len(grammar.words), size=9), len(grammar.words))
    arcs = grammar.sources, grammar.labels, grammar.targets, grammar.log_probs
    arguments = *arcs, len(grammar.backoff_states), labels, -random.random(10, np.float32)
    ours, twin = entry_kernels.ranked_entries(*arguments), entry_twins.ranked_entries(*arguments)
    np.testing.assert_equal(ours, twin)


@given(problems(), randoms, st.sampled_from([2.0, 6.0, math.inf]))
def test_word_arcs_and_their_posteriors_equal_their_twins(problem, random, width):
    search = search_of(problem[0])
    tables, settings = search.network.tables, search.settings._replace(lattice_beam=width)
    log_obs = random.normal(0, 2, (FRAMES, len(search.network.states)))
    state = beam.advance(tables, settings, beam.start(tables), log_obs)
    if found := lattice.finished(search.network, state, width):
        later, earlier, gaps = lattice_kernels.word_arcs(found.links, width)
        twins = lattice_twins.word_arcs(found.links, width)
        for ours, twin in zip((later, earlier, gaps), twins, strict=True):
            np.testing.assert_allclose(ours, twin, atol=1e-9)
        np.testing.assert_allclose(
            lattice_kernels.arc_posteriors(later, earlier, -gaps),
            lattice_twins.arc_posteriors(later, earlier, -gaps),
            atol=1e-12,
        )
