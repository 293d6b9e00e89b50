"""The one form in which the search sees every grammar and language model."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robustjit._core import Singles

NO_BACKOFF = -1


class WordAutomaton(NamedTuple):
    """Arc a leads from state `sources[a]` to `targets[a]`, reading `words[labels[a]]`.

    The label `len(words)` ends the sentence, and its target means nothing. Arcs come in any order,
    and several may read one word from one state. Only where none does, the word is read from the
    state's `backoff_states` instead, at the further cost of its `backoff_weights`. Backing off
    never leads round in a circle. Weights are natural logs, and may be -inf.
    """

    words: Sequence[str]
    start: int
    sources: NDArray[np.int32]  # (A,)
    labels: NDArray[np.int32]
    targets: NDArray[np.int32]
    log_probs: Singles
    backoff_states: NDArray[np.int32]  # (S,): a state, or NO_BACKOFF
    backoff_weights: Singles


def from_arcs(words: Sequence[str], arcs: Iterable[tuple[int, int, int, float]]) -> WordAutomaton:
    """From (source, label, target, log probability). It starts in state 0, and never backs off."""
    table = np.array(list(arcs)).reshape(-1, 4).T
    sources, labels, targets = table[:3].astype(np.int32, order="C")
    states = 1 + int(max(sources.max(initial=0), targets.max(initial=0)))
    none = np.full(states, NO_BACKOFF, np.int32), np.zeros(states, np.float32)
    return WordAutomaton(words, 0, sources, labels, targets, table[3].astype(np.float32), *none)


def one_sentence(words: Sequence[str], vocabulary: Iterable[str]) -> WordAutomaton:
    labels = {word: label for label, word in enumerate(dict.fromkeys(vocabulary))}
    arcs = [(place, labels[word], place + 1, 0.0) for place, word in enumerate(words)]
    return from_arcs(list(labels), [*arcs, (len(words), len(labels), 0, 0.0)])


def equally_likely(words: Sequence[str], *, repeat: bool) -> WordAutomaton:
    """Exactly one of `words`, or any number of them."""
    last, log_prob = int(not repeat), -math.log(len(words))
    arcs = [(0, label, last, log_prob) for label in range(len(words))]
    return from_arcs(words, [*arcs, (last, len(words), 0, 0.0)])
