"""history(u v w) = the child u of history(v w), in a trie that reads n-grams backwards.

Searching for each would miss the cache at every step. Instead the n-grams v w are taken by their
history v, whose children are laid out once in a table by word.
"""

import numpy as np
from numpy.typing import NDArray

from robustjit.kernels._jit import borrowing

Numbers = NDArray[np.int32]


@borrowing
def ngram_histories(
    children: Numbers,
    firsts: Numbers,
    histories: Numbers,
    low: int,
    middle: int,
    high: int,
    by_word: Numbers,
    links: Numbers,
) -> None:
    """Set `histories` for the children of nodes `middle:high`, with -1 where there is none.

    Node n has the children `children[n]:children[n + 1]`, and adds the word `firsts[n]`. The
    `histories` of `middle:high` lie in `low:middle`, whose children they are. `by_word` (words,)
    and `links` (high,) are zeros to work in.
    """
    for node in range(middle, high):  # a list for each history, which starts at its own link
        if children[node] < children[node + 1]:
            links[node] = links[histories[node]]
            links[histories[node]] = node
    for history in range(low, middle):
        first, stop = children[history], children[history + 1]
        for node in range(first, stop):
            by_word[firsts[node]] = node
        node = links[history]
        while node:
            for child in range(children[node], children[node + 1]):
                found = by_word[firsts[child]]
                histories[child] = found if first <= found < stop else -1
            node = links[node]
