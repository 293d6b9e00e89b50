"""Pronunciations as a tree of HMMs, in which words that start alike share their first ones.

`kernels/_search/network.py` describes the tables.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robustjit._core import Indices
from robustjit.asr._model.triphones import FlatTrees
from robustjit.kernels._search.network import NODE, Records


class LexiconTree(NamedTuple):
    nodes: Records
    variants: Indices
    hmms: Indices  # with the model's own numbers for the states
    ranked: Indices  # the pronunciation of each rank. The last is the sentence's end.


def lexicon_tree(
    trees: FlatTrees,
    phones: Indices,
    lengths: Indices,
    pauses: Sequence[Sequence[int]],
    *,
    across_words: bool,
) -> LexiconTree:
    """Of pronunciations whose `phones` follow one another. `pauses` gives the states of each."""
    count, stops = len(trees.units), lengths.cumsum()
    starts, is_long = stops - lengths, lengths > 1
    firsts, lasts = phones[starts], phones[stops - 1]
    edges = np.union1d(firsts, lasts) if across_words else np.zeros(0, np.int64)
    contexts, neighbours = np.zeros(count, np.int64), np.append(0, 1 + count + edges)
    contexts[edges] = 1 + np.arange(len(edges))

    def in_each_context(own: Indices, other: Indices, *, at_start: bool) -> Indices:
        """The HMMs (n, contexts, 1 + K) of phones with one `other` neighbour that is known."""
        sides = np.tile(neighbours, len(own)), other.repeat(len(neighbours))
        hmms = trees.hmms(own.repeat(len(neighbours)), *(sides if at_start else sides[::-1]))
        return hmms.reshape(len(own), len(neighbours), hmms.shape[1])

    # What a node is known by: a first phone by its row of variants, an inner one by its HMM.
    keys, is_inner = np.zeros(len(phones), np.int64), np.ones(len(phones), bool)
    is_inner[starts] = is_inner[stops - 1] = False
    inner = np.flatnonzero(is_inner)
    (own, left, right), which = _distinct(phones[inner], phones[inner - 1], phones[inner + 1])
    columns, tied = _distinct(*trees.hmms(own, 1 + left, 1 + right).T)
    keys[inner] = tied[which]

    (own, right), which = _distinct(firsts[is_long], phones[starts[is_long] + 1])
    entering, tied = np.unique(
        in_each_context(own, 1 + right, at_start=True), axis=0, return_inverse=True
    )
    keys[starts[is_long]] = 1 + tied.ravel()[which]

    (own, left), which = _distinct(lasts[is_long], phones[stops[is_long] - 2])
    lone, place = np.unique(lasts[~is_long], return_inverse=True)
    keys[stops[is_long] - 1] = 1 + len(entering) + which
    keys[starts[~is_long]] = 1 + len(entering) + len(own) + place * len(neighbours)
    own, left = np.append(own, lone.repeat(len(neighbours))), 1 + left
    leaving = in_each_context(own, np.append(left, np.tile(neighbours, len(lone))), at_start=False)

    variants, hmms = _tables(np.transpose(columns), pauses, np.concatenate([entering, leaving]))
    nodes, ranked = _nodes(phones, keys, lengths, contexts, variants)
    return LexiconTree(nodes, variants, hmms, ranked)


def _distinct(*columns: Indices) -> tuple[list[Indices], Indices]:
    """The distinct rows, as columns, and which of them each row is."""
    codes = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        if codes.max(initial=0) >= 2**31:
            codes = np.unique(codes, return_inverse=True)[1]
        codes = codes * (column.max(initial=0) + 1) + column
    if codes.max(initial=0) < len(codes):  # a table is then quicker than sorting
        numbers = (np.bincount(codes) > 0).cumsum() - 1
        which = numbers[codes]
    else:
        which = np.unique(codes, return_inverse=True)[1]
    examples = np.zeros(which.max(initial=-1) + 1, np.int64)
    examples[which] = np.arange(len(which))
    return [column[examples] for column in columns], which


def _tables(
    inner: Indices, pauses: Sequence[Sequence[int]], rows: Indices
) -> tuple[Indices, Indices]:
    """`variants` and `hmms`, from the HMM (rows, contexts, 1 + K) of each row in each context."""
    count, contexts, width = rows.shape
    (owners, *columns), which = _distinct(
        np.arange(count).repeat(contexts), *rows.reshape(-1, width).T
    )
    starts, before = owners.searchsorted(np.arange(count)), len(inner) + len(pauses)
    variants = np.zeros((1 + count, 2 + contexts), np.int64)
    variants[0, :2] = len(inner), len(pauses)
    variants[1:, 0], variants[1:, 1] = before + starts, np.bincount(owners)
    variants[1:, 2:] = which.reshape(count, contexts) - starts[:, None]

    hmms = np.zeros((before + len(owners), max(width, 1 + max(map(len, pauses)))), np.int64)
    hmms[: len(inner), :width], hmms[before:, :width] = inner, np.transpose(columns)
    for hmm, states in zip(hmms[len(inner) :], pauses, strict=False):
        hmm[: 1 + len(states)] = len(states), *states
    return variants, hmms


def _nodes(
    phones: Indices, keys: Indices, lengths: Indices, contexts: Indices, variants: Indices
) -> tuple[Records, Indices]:
    """Level by level. The end of the sentence is a pronunciation of no phones."""
    starts, lengths = np.append(lengths.cumsum() - lengths, 0), np.append(lengths, 0)
    levels, ranked, total = [np.zeros(1, NODE)], np.zeros(len(lengths), np.int64), 1
    alive, parents = np.arange(len(lengths)), np.zeros(len(lengths), np.int64)
    first_ranks, shared = np.zeros(1, np.int64), 1 + max(keys.max(), phones.max())
    for depth in range(lengths.max() + 1):
        places, ends = starts[alive] + max(depth - 1, 0), lengths[alive] == depth
        own = np.where(ends, shared + alive, (keys if depth else phones)[places])
        (above, _), which = _distinct(parents, own)
        level, sizes = np.zeros(len(above), NODE), np.bincount(which)
        level["row"][which], level["width"] = keys[places], 1
        level["context"][which] = contexts[phones[places]]
        if depth == 1:
            level["width"] = variants[level["row"], 1]

        eldest = above.searchsorted(np.arange(len(levels[-1])))
        levels[-1]["children"] = total + eldest
        levels[-1]["count"] = np.bincount(above, minlength=len(eldest))
        earlier = sizes.cumsum() - sizes
        first_ranks = first_ranks[above] + earlier - earlier[eldest[above]]
        level["stop"], ranked[first_ranks[which[ends]]] = first_ranks + sizes, alive[ends]
        levels.append(level)
        alive, parents, total = alive[~ends], which[~ends], total + len(level)
    return np.concatenate(levels), ranked
