"""Spellings as a tree, whose nodes each guess the score of the best word under them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robustjit._core import Indices, InputError, Vector
from robustjit.ctc._spelling import code_points
from robustjit.kernels._search.ctc.tables import NODE
from robustjit.kernels._search.network import Records

MAX_SYMBOLS = 2**27  # in all spellings together


class Leaves(NamedTuple):
    """Each is one of the spellings under one of the roots.

    `shortfall` is how much less than its score it promises, for each symbol that is yet to come.
    """

    roots: Indices
    spellings: Indices
    scores: Vector
    shortfalls: Vector


class Tree(NamedTuple):
    nodes: Records
    depths: Indices
    entries: Indices  # the leaves, in the order of their nodes


def spelling_tree(spellings: Sequence[str], leaves: Leaves, roots: int) -> Tree:
    """Built a level at a time from the sorted spellings, in which those with one start adjoin."""
    sizes = np.fromiter(map(len, spellings), np.int64, len(spellings))
    if (total := sizes[leaves.spellings].sum()) > MAX_SYMBOLS:
        raise InputError(f"the words have {total:,} letters in all; the limit is {MAX_SYMBOLS:,}")
    text, starts, ranks = code_points(spellings), sizes.cumsum() - sizes, np.empty_like(sizes)
    ranks[sorted(range(len(sizes)), key=spellings.__getitem__)] = np.arange(len(sizes))
    going = np.lexsort((ranks[leaves.spellings], leaves.roots))
    at, ends, count = leaves.roots[going], np.zeros(len(going), np.int64), roots
    parents, symbols, guesses = [np.full(roots, -1)], [np.zeros(roots, np.int32)], [np.zeros(roots)]
    while len(going):
        own, depth = leaves.spellings[going], len(parents)
        symbol, left = text[starts[own] + depth - 1], sizes[own] - depth
        is_new = np.append(True, (at[1:] != at[:-1]) | (symbol[1:] != symbol[:-1]))
        firsts = np.flatnonzero(is_new)
        promises = leaves.scores[going] - leaves.shortfalls[going] * left
        parents.append(at[firsts])
        symbols.append(symbol[firsts])
        guesses.append(np.maximum.reduceat(promises, firsts))
        ends[going] = at = count - 1 + is_new.cumsum()
        going, at, count = going[left > 0], at[left > 0], count + len(firsts)
    nodes, entries = np.zeros(count + 1, NODE), ends.argsort(kind="stable")
    nodes["parent"][:-1], nodes["guess"][:-1] = np.concatenate(parents), np.concatenate(guesses)
    nodes["symbol"][:-1] = np.concatenate(symbols)
    nodes["children"] = nodes["parent"][:-1].searchsorted(np.arange(count + 1, dtype=np.int32))
    nodes["entries"] = ends[entries].searchsorted(np.arange(count + 1))
    depths = np.arange(len(parents)).repeat([*map(len, parents)])
    return Tree(nodes, depths, entries)
