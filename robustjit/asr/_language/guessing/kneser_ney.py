"""An n-gram model from counts, by interpolated Kneser-Ney with three discounts for each order."""

import numpy as np

from robustjit._core import Indices, ShortIndices, Vector
from robustjit.asr._language.flat_lexicon import ranges
from robustjit.asr._language.ngram import NGram, from_tables
from robustjit.asr._language.ngram_tables import NGrams, sort_keys, tables_of
from robustjit.asr._language.words import END, START


def kneser_ney(
    words: list[str], text: Indices, lengths: Indices, order: int, discount: float | None = None
) -> NGram:
    """`text` has sentences of these `lengths`, as places in `words`, and uses every word.

    p(w | h) = (c(h w) - D) / c(h) + backoff(h) p(w | h without its first word), where c is the
    number of different words before an n-gram, or its own count if there can be none.
    D is estimated, unless a `discount` is given.
    """
    size, order = len(words) + 2, min(order, int(lengths.max()) + 2)
    depths = ranges(np.zeros_like(lengths), lengths + 2)
    tokens = np.where(depths == 0, size - 2, size - 1)
    tokens[ranges(np.flatnonzero(depths == 0) + 1, lengths)] = text

    # Numbered as `NGrams` are. `ending` has the latest order's n-gram that ends at each place.
    ending, first, bounds = np.zeros(len(tokens), np.int32), 1, list[Indices]()
    empty: list[ShortIndices] = [np.zeros(1, np.int32)]
    histories, suffixes, counts = empty.copy(), empty.copy(), empty.copy()
    for k in range(order):
        at = np.flatnonzero(depths >= k)
        keys = sort_keys(tokens[at], ending[at - 1])
        keys, inverse, seen = np.unique(keys, return_inverse=True, return_counts=True)
        shorter = np.zeros(len(keys), np.int32)
        shorter[inverse] = ending[at]
        if k:
            before = np.bincount(shorter - bounds[-1][0], minlength=len(counts[-1]))
            counts[-1] = np.where(before > 0, before, counts[-1]).astype(np.int32)
        bounds.append(first + keys.searchsorted(sort_keys(np.arange(size + 1), 0)))
        ending[at], first = first + inverse, first + len(keys)
        histories.append(keys.astype(np.int32))
        suffixes.append(shorter)
        counts.append(seen.astype(np.int32))

    probs, backoffs = np.ones(first, np.float32), np.ones(bounds[-1][0], np.float32)
    probs[0] = 1 / size
    for k, own in enumerate(bounds, 1):
        contexts, inverse = histories[k].min(), histories[k] - histories[k].min()
        by_count = _discounts(counts[k]) if discount is None else np.full(3, discount)
        discounts = by_count[np.minimum(counts[k], 3) - 1]
        totals = np.bincount(inverse, counts[k])[inverse]
        backoffs[contexts + inverse] = weights = np.bincount(inverse, discounts)[inverse] / totals
        probs[own[0] : own[-1]] = (counts[k] - discounts) / totals + weights * probs[suffixes[k]]
    probs[0] = backoffs[0] = 1
    logs = np.log(probs, out=probs), np.log(backoffs, out=backoffs)
    ngrams = NGrams((*words, START, END), np.array(bounds), np.concatenate(histories), *logs)
    return from_tables(tables_of(ngrams, np.concatenate(suffixes)))


def _discounts(counts: ShortIndices) -> Vector:
    """For counts of one, two and more (Chen and Goodman, 1998), kept sane where data are few."""
    n, c = 1.0 + np.bincount(np.minimum(counts, 5), minlength=5)[1:5], np.arange(1, 4)
    estimates: Vector = c - (c + 1) * n[0] / (n[0] + 2 * n[1]) * n[1:] / n[:-1]
    return np.clip(estimates, 0.3 * c, 0.95 * c)
