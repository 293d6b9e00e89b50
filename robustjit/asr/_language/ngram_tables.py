"""A back-off model as flat arrays, which are also the arcs of its automaton.

N-grams are numbered: 0 is the empty one, and the rest follow by order, then by last word, then by
the number of their history. An n-gram's history is all but its last word, and its suffix all but
its first. Both are always among the n-grams.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from robustjit._core import Indices, InputError, ShortIndices, Singles, check
from robustjit.asr._language.automaton import NO_BACKOFF
from robustjit.asr._language.words import END, START, distinct_tokens, folded, markers

MAX_ORDER = 32
MAX_WORDS = 2**23
MAX_NGRAMS = 2**27  # of all orders together
MAX_BACKOFF = 1000.0

_BLOCK = 2**16  # n-grams at a time, so that numpy's temporary arrays stay in the cache


class NGrams(NamedTuple):
    """All that defines a model. Those of order k + 1 that end in word w are numbered
    `bounds[k, w]:bounds[k, w + 1]`.
    """

    words: tuple[str, ...]
    bounds: Indices  # (order, words + 1)
    histories: ShortIndices  # for each n-gram
    log_probs: Singles
    backoffs: Singles  # for each below the highest order


class Tables(NamedTuple):
    """`NGrams`, with a state for each history. N-gram n leads from `sources[n]` to `targets[n]`.

    The target is the longest suffix that is a state. The back-off weights of longer ones are due
    whatever word comes next, so `arc_weights` adds them to `log_probs`. Mostly there are none, and
    the two are one array.
    """

    words: tuple[str, ...]
    bounds: Indices
    log_probs: Singles
    backoffs: Singles
    sources: ShortIndices
    targets: ShortIndices
    arc_weights: Singles
    states: ShortIndices  # the n-gram that each one is
    backoff_states: ShortIndices
    backoff_weights: Singles
    start: int  # a state
    end: int  # the word that ends a sentence, or -1


def require_size(order: int, words: int, ngrams: int) -> None:
    check.integer("the language model's order", order, 1, MAX_ORDER)
    for size, things, most in (words, "words", MAX_WORDS), (ngrams, "n-grams", MAX_NGRAMS):
        if size > most:
            raise InputError(f"the language model has {size:,} {things}; the limit is {most:,}")


def require_logs(log_probs: Singles, backoffs: Singles) -> None:
    """An n-gram that stands in for backing off may have a probability above one."""
    if not (log_probs.max() <= MAX_ORDER * MAX_BACKOFF and backoffs.max() <= MAX_BACKOFF):
        raise InputError("a log probability or a back-off weight is NaN or far above zero")


def tables_of(ngrams: NGrams, suffixes: ShortIndices) -> Tables:
    """`ngrams.histories` and `suffixes` are used up: they become the sources and the targets."""
    words, bounds, histories, log_probs, backoffs = ngrams
    if len(marks := markers(words)) == len(words):
        raise InputError("the language model has no words")
    spellings = {folded(mark): mark for mark in marks}
    start, end = (words.index(spellings[m]) if m in spellings else -1 for m in (START, END))

    is_state, opening = np.zeros(len(backoffs), bool), 1 + start if len(bounds) > 1 else 0
    is_state[histories] = is_state[opening] = True
    states = np.flatnonzero(is_state).astype(np.int32)
    shorter = suffixes[states]  # states too: what follows a history also follows its suffix
    arc_weights = log_probs
    if backoffs.any(where=~is_state):
        skipped = np.where(is_state, np.float32(0), backoffs)
        arc_weights = _with_skipped_backoffs(ngrams, suffixes, skipped, end)

    targets = suffixes
    for block in _blocks(bounds):
        targets[block] = targets.take(suffixes[block])
        first, stop = states.searchsorted(np.array([block.start, block.stop], np.int32))
        targets[states[first:stop]] = np.arange(first, stop)
        histories[block] = targets.take(histories[block])
    backoff_states = targets[shorter]
    backoff_states[0] = NO_BACKOFF
    arcs, by_state = (histories, targets, arc_weights), (states, backoff_states, backoffs[states])
    return Tables(words, bounds, log_probs, backoffs, *arcs, *by_state, int(targets[opening]), end)


def ngrams_of(tables: Tables) -> NGrams:
    histories = tables.states[tables.sources]
    return NGrams(tables.words, tables.bounds, histories, tables.log_probs, tables.backoffs)


def checked_tables(ngrams: NGrams) -> Tables:
    """Of arrays from outside, which may hold anything."""
    words, bounds, histories, log_probs, backoffs = ngrams
    require_size(len(bounds), len(words), len(histories) - 1)
    distinct_tokens("words", words)
    if not (
        np.array_equal(bounds[0], 1 + np.arange(len(words) + 1))
        and np.array_equal(bounds[1:, 0], bounds[:-1, -1])
        and (np.diff(bounds) >= 0).all()
        and (len(histories), len(log_probs)) == (bounds[-1, -1],) * 2
        and len(backoffs) == bounds[-1, 0]
    ):
        raise InputError("the language model's counts do not fit its n-grams")
    require_logs(log_probs, backoffs)
    if histories[: bounds[0, -1]].any() or log_probs[0] or backoffs[0]:
        raise InputError("the language model's unigrams have a history")

    suffixes, keys = np.zeros(len(histories), np.int32), sort_keys(np.arange(len(words)), 0)
    for below, own in pairwise(bounds):
        level, lasts = slice(own[0], own[-1]), last_words(own)
        if ((histories[level] < below[0]) | (histories[level] >= below[-1])).any():
            raise InputError("the history of an n-gram is out of range")
        found = places(keys, sort_keys(lasts, suffixes[histories[level]]))
        keys = sort_keys(lasts, histories[level])
        if (found < 0).any() or (keys[1:] <= keys[:-1]).any():
            raise InputError("the n-grams are out of order, or the suffix of one is missing")
        suffixes[level] = below[0] + found
    return tables_of(ngrams._replace(histories=histories.copy()), suffixes)


def last_words(bounds: Indices) -> ShortIndices:
    """Of the n-grams of one order, from its row of `bounds`."""
    return np.arange(len(bounds) - 1, dtype=np.int32).repeat(np.diff(bounds))


def sort_keys(lasts: Indices | ShortIndices, histories: Indices | ShortIndices | int) -> Indices:
    keys = lasts.astype(np.int64)
    keys <<= 32
    keys |= histories
    return keys


def places(keys: Indices, wanted: Indices) -> Indices:
    """Where each of `wanted` is among sorted `keys`, or -1. Quick if they are nearly in order."""
    if not len(keys):
        return np.full(len(wanted), -1)
    found = keys.searchsorted(wanted)
    found[keys.take(found, mode="clip") != wanted] = -1
    return found


def _with_skipped_backoffs(
    ngrams: NGrams, suffixes: ShortIndices, skipped: Singles, end: int
) -> Singles:
    """`skipped` has the weight of each n-gram that is no state, and gains those of its suffixes."""
    weights = ngrams.log_probs.copy()
    if end >= 0:  # no word comes next
        for first, stop in ngrams.bounds[:, end : end + 2]:
            skipped[first:stop] = 0
    with np.errstate(over="ignore"):
        for block in _blocks(ngrams.bounds):
            due = skipped[suffixes[block]]
            if block.start < len(skipped):
                skipped[block] = due = due + skipped[block]
            weights[block] += due
    return weights


def _blocks(bounds: Indices) -> Iterator[slice]:
    """All n-grams, in runs of one order."""
    for first, stop in bounds[:, [0, -1]].tolist():
        yield from (slice(at, min(at + _BLOCK, stop)) for at in range(first, stop, _BLOCK))
