"""The history of each n-gram in a trie that reads them backwards, by binary search."""

import numpy as np

from robustjit._core import ShortIndices


def ngram_histories(
    children: ShortIndices,
    firsts: ShortIndices,
    histories: ShortIndices,
    low: int,
    middle: int,
    high: int,
    by_word: ShortIndices,
    links: ShortIndices,
) -> None:
    parents = np.arange(low, high).repeat(np.diff(children[low : high + 1]))
    keys = parents[: high - middle] * len(by_word) + firsts[middle:high]
    own = slice(children[middle], children[high])
    wanted = histories[parents[high - middle :]].astype(np.int64) * len(by_word) + firsts[own]
    found = keys.searchsorted(wanted)
    histories[own] = np.where(np.append(keys, -1)[found] == wanted, middle + found, -1)
