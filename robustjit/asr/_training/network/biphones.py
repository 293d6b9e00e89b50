"""Phones told apart by the phone before them, and how they follow one another in the speech.

With S symbols for silence and the units, a phone with the `Aligned` symbol s after one with the
symbol r is in the context (r mod S, s). Decision trees tie the contexts into biphones.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robustjit import kernels
from robustjit._core import Indices, Mask, Matrix, Singles
from robustjit._core.workers import Workers
from robustjit.asr._model.decision_tree import EDGE, Context, across, leaf
from robustjit.asr._training.network.speech import Aligned
from robustjit.asr._training.state_tying import grow_trees
from robustjit.kernels._vectors.lanes import WIDE

_BIGRAM_WEIGHT = 2.0  # counts for which a phone's successors stand in each of its biphones'
_UNSEEN = 0.01  # the count of two phones that were never heard together
_LEAK = 0.02  # the weight of a jump to anywhere, which keeps the rivals varied
_VARIANCE_FLOOR = 0.1  # of each feature's variance


class Biphones(NamedTuple):
    """The graph of all strings of phones, as `biphone_posteriors` takes it."""

    offsets: Indices
    successors: Indices  # (S, 2 S): the biphone of each context, with 0 for silence
    follows: Singles
    leaks: Singles

    def of(self, symbols: Indices) -> Indices:
        """Those of a string of `symbols` that follows a pause."""
        befores = np.append(0, symbols[:-1] % len(self.successors))
        return np.asarray(self.successors[befores, symbols])


class BiphoneCounts:
    """Gathered an utterance at a time, in memory that does not grow with their number."""

    def __init__(self, units: Sequence[str], dimensions: int) -> None:
        self._units, self._symbols = units, 1 + len(units)
        self._trigrams = Counter[tuple[int, int]]()  # of a context and the symbol after it
        self._moments = np.zeros((2 * self._symbols**2, 1 + 2 * dimensions))

    def add(self, speech: Aligned, features: Matrix) -> None:
        symbols, lengths = speech.symbols, np.diff(speech.starts)
        contexts = np.append(0, symbols[:-1] % self._symbols) * 2 * self._symbols + symbols
        self._trigrams.update(zip(contexts.tolist(), symbols[1:].tolist(), strict=False))
        # The phone before colours the first half of a phone most.
        middles = (speech.starts[:-1] + speech.starts[1:]).repeat(lengths) / 2
        x = features[is_early := np.arange(len(features)) < middles]
        seen, groups = np.unique(contexts.repeat(lengths)[is_early], return_inverse=True)
        powers = np.vstack([np.ones(len(x)), x.T, x.T**2])
        self._moments[seen] += kernels.pooled_columns(powers, groups, len(seen)).T

    def graph(self, workers: Workers, most: int) -> Biphones:
        """With at `most` this many biphones, unless there are more units."""
        count = self._symbols
        lefts, symbols = np.indices((count, 2 * count))
        # After a pause a word starts, and no pause has the mark of a word's start.
        is_possible = (symbols != count) & ((lefts > 0) | (symbols > count))
        successors = self._tied(workers, most, is_possible & (symbols > 0))
        phones = np.zeros(1 + successors.max(), np.int64)
        phones[successors[is_possible]] = symbols[is_possible] % count
        seen, pairs = np.zeros((len(phones), 2 * count)), _UNSEEN * is_possible
        for (context, symbol), times in self._trigrams.items():
            seen[successors.flat[context], symbol] += times
        np.add.at(pairs, phones, seen)
        follows = seen + _BIGRAM_WEIGHT * (pairs / pairs.sum(axis=1, keepdims=True))[phones]
        follows /= follows.sum(axis=1, keepdims=True)
        follows = np.pad(follows, [(0, 0), (0, -2 * count % WIDE)])
        leaks = _LEAK * np.bincount(successors.ravel(), pairs.ravel()) / pairs.sum()
        offsets = phones.searchsorted(np.arange(count + 1))
        return Biphones(offsets, successors, follows.astype("f4"), leaks.astype("f4"))

    def _tied(self, workers: Workers, most: int, is_phone: Mask) -> Indices:
        def context(number: int) -> Context:
            left, symbol = divmod(number, 2 * self._symbols)
            starts_word, own = divmod(symbol, self._symbols)
            name = self._units[left - 1] if left else EDGE
            return Context(self._units[own - 1], 0, across(name) if starts_word else name, EDGE)

        total, numbers = self._moments.sum(axis=0), np.flatnonzero(is_phone)
        means, squares = np.split(total[1:] / total[0], 2)
        floor = np.maximum(_VARIANCE_FLOOR * (squares - means**2), 1e-10)
        heard = numbers[self._moments[numbers, 0] > 0]
        units, contexts = dict.fromkeys(self._units, 1), [*map(context, heard.tolist())]
        trees = grow_trees(workers, units, contexts, self._moments[heard], floor, range(1, most))
        tied = np.zeros(is_phone.shape, np.int64)
        tied.flat[numbers] = [
            leaf(trees[each.phone][0], each) for each in map(context, numbers.tolist())
        ]
        return np.unique(tied, return_inverse=True)[1].reshape(tied.shape)
