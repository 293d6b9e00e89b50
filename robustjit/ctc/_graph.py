"""From tokens, a grammar and boosted names to the tables that the search reads."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robustjit._core import Indices, InputError, Reals, Vector, check
from robustjit.asr._language.automaton import WordAutomaton, from_arcs
from robustjit.asr._language.flat_lexicon import ranges
from robustjit.asr._language.grammar import Grammar, automaton
from robustjit.asr._language.ngram import NGram, tables
from robustjit.asr._language.words import UNKNOWN, folded, markers
from robustjit.ctc._spelling import Speller, code_points
from robustjit.ctc._tree import Leaves, spelling_tree
from robustjit.kernels._search.ctc.tables import ENTRY, TOKEN, Arcs, Graph, Settings


class Boost(NamedTuple):
    """Each of the `names` scores at least `per_symbol` times its length, less `penalty`."""

    names: Sequence[str]
    per_symbol: float
    penalty: float
    shortfall: float  # how much of `per_symbol` is withheld from a symbol until it is heard


class Network(NamedTuple):
    graph: Graph
    start: int  # a state
    words: Sequence[str]  # that of each entry, unless words are spelled from their nodes


def open_network(speller: Speller, lm: NGram | None, boost: Boost, settings: Settings) -> Network:
    """One tree for all states, which guesses by the unigrams."""
    words: Sequence[str] = ()
    if lm is None:
        arcs, start = _sorted_arcs(from_arcs((), [(0, 0, 0, 0.0)])), 0
        unigrams = np.zeros(0, np.float32)
    else:
        own = tables(lm)
        levels = own.states.searchsorted(own.bounds[:-1, 0].astype(np.int32))
        by_state = own.backoff_states, own.backoff_weights
        arcs = Arcs(
            own.bounds, levels, own.sources, own.targets, own.arc_weights, *by_state, own.end
        )
        words, start, unigrams = own.words, own.start, own.log_probs[1 : 1 + len(own.words)]
    owners, spellings = speller.spellings(words, loosely=False)
    marks = {*markers(words), UNKNOWN, UNKNOWN.upper()}
    kept = [k for k, owner in enumerate(owners) if words[owner] not in marks]
    owners, spellings = [owners[k] for k in kept], [spellings[k] for k in kept]
    if words and not owners:
        fault = "is in the lexicon" if speller.lexicon else "can be spelled with the tokens"
        raise InputError(f"no word of the language model {fault}")

    named, boosted = speller.spellings(boost.names, loosely=True)
    speller.require("boost", boost.names, named)
    listed, texts = len(owners), [words[owner] for owner in owners]
    least = dict.fromkeys(zip(boosted, (boost.names[k] for k in named), strict=True))
    is_boosted = _boosted(speller, spellings, texts, least)
    labels = np.array(owners + [-1] * (len(spellings) - listed), np.int64)
    lengths = np.fromiter(map(len, spellings), np.int64, len(spellings))
    floors = np.where(is_boosted, boost.per_symbol * lengths - boost.penalty, -np.inf)
    guesses = _weighted(settings, np.append(unigrams, -np.inf)[labels])
    everything, lifted = np.arange(len(labels)), floors > guesses
    leaves = Leaves(
        0 * labels, everything, np.maximum(guesses, floors), np.where(lifted, boost.shortfall, 0.0)
    )
    return _network(speller, settings, arcs, start, spellings, leaves, labels, floors, texts)


def _boosted(
    speller: Speller, spellings: list[str], texts: list[str], names: dict[tuple[str, str], None]
) -> list[bool]:
    """Add the (spelling, text) of `names` that the lists lack, and say which entries are names."""

    def key(spelling: str, text: str) -> tuple[str, str]:
        return spelling, folded(text) if speller.lexicon else ""  # homophones are other words

    wanted = {key(*name): name for name in names}
    sounds = {spelling for spelling, _ in wanted}
    found = [x in sounds and key(x, y) in wanted for x, y in zip(spellings, texts, strict=True)]
    for k in np.flatnonzero(found).tolist():
        wanted.pop(key(spellings[k], texts[k]), None)
    spellings += [spelling for spelling, _ in wanted.values()]
    texts += [text for _, text in wanted.values()]
    return found + [True] * len(wanted)


def closed_network(speller: Speller, grammar: Grammar, settings: Settings) -> Network:
    """A tree for each state, so that a path spells only what the grammar allows next."""
    own = automaton(grammar)
    owners, spellings = speller.spellings(own.words, loosely=True)
    speller.require("the grammar", own.words, owners)
    order = np.lexsort((-own.log_probs, own.labels, own.sources))
    pairs = own.sources[order].astype(np.int64) << 32 | own.labels[order]
    best = order[np.diff(pairs, prepend=-1) > 0]  # of the arcs with one source and one word
    firsts = np.searchsorted(owners, np.arange(len(own.words) + 2))
    counts = np.diff(firsts)[own.labels[best]]
    rows, best = ranges(firsts[own.labels[best]], counts), best.repeat(counts)
    guesses, labels = _weighted(settings, own.log_probs[best]), own.labels[best].astype(np.int64)
    leaves = Leaves(own.sources[best].astype(np.int64), rows, guesses, np.zeros(len(rows)))
    entries = labels, np.full(len(rows), -np.inf), [own.words[k] for k in labels.tolist()]
    arcs, roots = _sorted_arcs(own), len(own.backoff_states)
    return _network(speller, settings, arcs, own.start, spellings, leaves, *entries, roots)


def _network(
    speller: Speller,
    settings: Settings,
    arcs: Arcs,
    start: int,
    spellings: Sequence[str],
    leaves: Leaves,
    labels: Indices,
    floors: Vector,
    words: Sequence[str],
    roots: int = 0,
) -> Network:
    """`labels`, `floors` and `words` are the leaves'. With no `roots`, all states share one."""
    nodes, depths, order = spelling_tree(spellings, leaves, max(roots, 1))
    unknown = -settings.unknown_penalty - settings.letter_penalty * depths
    nodes["guess"][:-1] = np.where(depths, np.maximum(nodes["guess"][:-1], unknown), 0.0)
    entries, tokens = np.zeros(len(order), ENTRY), np.zeros(len(speller.texts), TOKEN)
    entries["label"], entries["least"] = labels[order], floors[order]
    tokens["stop"], tokens["role"] = np.cumsum([*map(len, speller.texts)]), speller.roles
    tokens["first"][1:] = tokens["stop"][:-1]
    arrays = tokens, code_points(speller.texts), nodes, entries
    for array in *arrays, *arcs[:-1]:
        check.read_only(array)
    is_spelled = not (roots or speller.lexicon)
    graph = Graph(*arrays, arcs, speller.blank, roots > 0, is_spelled)
    return Network(graph, start, () if is_spelled else [words[k] for k in order.tolist()])


def _sorted_arcs(own: WordAutomaton) -> Arcs:
    order = np.lexsort((own.sources, own.labels))
    bounds = own.labels[order].searchsorted(np.arange(len(own.words) + 2))[None]
    by_arc = own.sources[order], own.targets[order], own.log_probs[order]
    by_state = own.backoff_states, own.backoff_weights
    return Arcs(bounds, np.zeros(0, np.int64), *by_arc, *by_state, len(own.words))


def _weighted(settings: Settings, log_probs: Reals) -> Vector:
    is_possible = log_probs > -math.inf
    return np.where(is_possible, settings.lm_weight * np.where(is_possible, log_probs, 0), -np.inf)
