"""The search's private kernels beside their twins, on a synthetic lexicon, bigram and scores."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.speed import inputs
from benchmarks.timing import Contest, Rival
from robustjit import asr
from robustjit.acoustics import Scores
from robustjit.asr._decoding import beam
from robustjit.asr._language.grammar import automaton
from robustjit.asr._recognition.decoder import search_of
from robustjit.kernels._search import entries, lattice
from robustjit.reference._search import entries as entries_twin
from robustjit.reference._search import lattice as lattice_twin
from robustjit.reference._search import token_passing

_WORDS, _BIGRAMS, _FRAMES = 1000, 20_000, 40


def contests() -> Iterator[Contest]:
    random = np.random.default_rng(0)
    model = _model(random)
    search = search_of(asr.Decoder(model, beam=100.0, lm_weight=4.0, max_active=3000))
    tables, log_obs = search.network.tables, random.normal(0, 6, (_FRAMES, len(model.stay)))
    own = log_obs[:, search.network.states]
    yield Contest(
        f"pass_tokens: {_WORDS:,} words, {_FRAMES} frames",
        partial(beam.advance, tables, search.settings, beam.start(tables), own),
        [
            Rival(
                "twin",
                partial(token_passing.pass_tokens, tables, search.settings, own, beam.BINS),
                2,
            )
        ],
        3,
    )

    grammar = automaton(model.grammar)
    labels = np.append(random.permutation(len(grammar.words)), len(grammar.words))
    arcs = grammar.sources, grammar.labels, grammar.targets, grammar.log_probs
    ranking = *arcs, len(grammar.backoff_states), labels, np.zeros(len(labels), np.float32)
    found = search(Scores.from_matrix(log_obs), alternatives=True)
    later, earlier, gaps = lattice.word_arcs(found.links, found.width)
    for name, ours, twin, size, arguments in (
        ("ranked_entries", entries, entries_twin, len(grammar.labels), ranking),
        ("word_arcs", lattice, lattice_twin, len(gaps), (found.links, found.width)),
        ("arc_posteriors", lattice, lattice_twin, len(gaps), (later, earlier, -gaps / 4)),
    ):
        run, rival = (partial(getattr(module, name), *arguments) for module in (ours, twin))
        yield Contest(f"{name}: {size:,} arcs", run, [Rival("twin", rival, 2)])


def _model(random: np.random.Generator) -> asr.Model:
    acoustic = inputs.acoustic_model()
    states = len(acoustic.mixtures.weights)
    units = {f"p{k}": 4 for k in range((states - 3) // 4)}
    words = [f"w{k}" for k in range(_WORDS)]
    spellings = {w: " ".join(random.choice(list(units)[:40], random.integers(2, 7))) for w in words}
    pairs = (tuple(pair) for pair in random.choice(words, (_BIGRAMS, 2)).tolist())
    lm = asr.Bigram(dict.fromkeys(words, -7.0), {pair: -2 - 3 * random.random() for pair in pairs})
    return asr.Model(acoustic, np.full(states, 0.5), units, asr.Lexicon(spellings), lm)
