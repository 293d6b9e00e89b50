"""N-grams as a file lists them, in any order and with any gaps, and their way into tables."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robustjit._core import Indices, InputError, Reals, ShortIndices
from robustjit.asr._language.ngram_tables import (
    NGrams,
    Tables,
    last_words,
    ngrams_of,
    places,
    require_size,
    sort_keys,
    tables_of,
)

_BLOCK = 2**18  # n-grams to look up at a time


class Rows(NamedTuple):
    """The n-grams of one order. Those of the highest need no `backoffs`."""

    words: ShortIndices  # (n, order)
    log_probs: Reals
    backoffs: Reals


class RepeatedNGramError(InputError):
    order: int
    row: int


class _Level(NamedTuple):
    """The same, sorted. Histories and suffixes are places in the level below."""

    keys: Indices
    rows: ShortIndices
    histories: ShortIndices
    suffixes: ShortIndices


def tables_from_rows(words: tuple[str, ...], orders: Sequence[Rows]) -> Tables:
    """Every word must have a unigram.

    A pruned model may lack an n-gram's history or suffix. That is then added, with the probability
    that backing off gives it and no weight of its own, which changes no score.
    """
    grams, levels = [rows.words for rows in orders], list[_Level]()
    while len(levels) < len(grams):
        require_size(len(grams), len(words), sum(map(len, grams)))
        own = grams[len(levels)]
        histories, suffixes = _links(levels, own)
        if (gaps := np.concatenate([own[histories < 0, :-1], own[suffixes < 0, 1:]])).size:
            levels.pop()
            grams[len(levels)] = np.concatenate([grams[len(levels)], np.unique(gaps, axis=0)])
        else:
            levels.append(_sorted(words, own, histories, suffixes))
    return tables_of(*_numbered(words, orders, levels))


def rows_of(tables: Tables) -> list[Rows]:
    _, bounds, histories, log_probs, backoffs = ngrams_of(tables)
    orders, grams, first = [], np.zeros((1, 0), np.int32), 0
    for own in bounds:
        level = slice(own[0], own[-1])
        grams, first = np.column_stack([grams[histories[level] - first], last_words(own)]), own[0]
        orders.append(Rows(grams, log_probs[level], backoffs[level]))
    return orders


def _links(levels: Sequence[_Level], grams: ShortIndices) -> tuple[ShortIndices, ShortIndices]:
    """The history and the suffix of each, or -1."""
    if not levels:
        return np.zeros(len(grams), np.int32), np.zeros(len(grams), np.int32)

    histories, suffixes = np.zeros((2, len(grams)), np.int32)
    for first in range(0, len(grams), _BLOCK):
        own = slice(first, first + _BLOCK)
        histories[own], suffixes[own] = (
            _find(levels, grams[own, :-1]),
            _find(levels, grams[own, 1:]),
        )
    return histories, suffixes


def _find(levels: Sequence[_Level], grams: ShortIndices) -> Indices:
    found = grams[:, 0].astype(np.int64)
    for level, lasts in zip(levels[1:], grams.T[1:], strict=True):
        wanted = sort_keys(lasts, found)
        ranks = wanted.argsort()  # searches in order take the same paths, which are in the cache
        found[ranks] = places(level.keys, wanted[ranks])
    return found


def _sorted(
    words: Sequence[str], grams: ShortIndices, histories: ShortIndices, suffixes: ShortIndices
) -> _Level:
    keys = sort_keys(grams[:, -1], histories)
    rows = keys.argsort().astype(np.int32)
    keys = keys[rows]
    if len(twice := np.flatnonzero(keys[1:] == keys[:-1])):
        row = int(np.maximum(rows[twice], rows[twice + 1]).min())
        error = RepeatedNGramError(f"{' '.join(words[w] for w in grams[row])} is listed twice")
        error.order, error.row = grams.shape[1], row
        raise error
    return _Level(keys, rows, histories[rows], suffixes[rows])


def _numbered(
    words: tuple[str, ...], orders: Sequence[Rows], levels: Sequence[_Level]
) -> tuple[NGrams, ShortIndices]:
    starts = np.cumsum([0, 1, *(len(level.keys) for level in levels)]).tolist()
    histories, suffixes = np.zeros(starts[-1], np.int32), np.zeros(starts[-1], np.int32)
    log_probs, backoffs = np.zeros(starts[-1], np.float32), np.zeros(starts[-2], np.float32)
    for k, (given, level) in enumerate(zip(orders, levels, strict=True)):
        own, listed = slice(starts[k + 1], starts[k + 2]), level.rows < len(given.words)
        histories[own], suffixes[own] = starts[k] + level.histories, starts[k] + level.suffixes
        rows, added = level.rows[listed], own.start + np.flatnonzero(~listed)
        with np.errstate(over="ignore"):  # too small for float32 is as good as impossible
            log_probs[own][listed] = given.log_probs[rows]
            log_probs[added] = backoffs[histories[added]] + log_probs[suffixes[added]]
            if k + 1 < len(levels):
                backoffs[own][listed] = given.backoffs[rows]
    firsts = sort_keys(np.arange(len(words) + 1), 0)
    bounds = [starts[k + 1] + level.keys.searchsorted(firsts) for k, level in enumerate(levels)]
    return NGrams(words, np.array(bounds), histories, log_probs, backoffs), suffixes
