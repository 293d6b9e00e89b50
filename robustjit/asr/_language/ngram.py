"""Back-off language models of any order."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from robustjit._core import InputError, check
from robustjit.asr._language.automaton import WordAutomaton
from robustjit.asr._language.ngram_rows import Rows, rows_of, tables_from_rows
from robustjit.asr._language.ngram_tables import MAX_BACKOFF, Tables, require_size
from robustjit.asr._language.words import UNKNOWN, Words, folded, tokens

# A key is a tuple of words, or a string of them. `Mapping` would refuse a dict with just one kind.
Logs = Mapping[Any, float]


@dataclass(frozen=True, init=False, eq=False, repr=False)
class NGram:
    """A back-off language model of any order, in natural logs of single precision.

    log p(w | h) is `log_probs[*h, w]` where that exists. Otherwise it is `backoffs[h]` (zero if
    absent) plus log p(w | h without its first word). A key is a tuple of words or a string of
    them. A sentence starts with `<s>` and ends with `</s>`, whose unigram counts as zero if absent.

    >>> lm = NGram({"GO": -1, "ON": -2, "GO ON": -0.5, "GO ON ON": -0.25}, {"GO ON": -3})
    >>> lm.order, lm.log_prob("ON", "GO ON"), lm.log_prob("GO", ["GO", "ON"])
    (3, -0.25, -4.0)
    """

    order: int
    words: tuple[str, ...]
    _tables: Tables

    def __init__(self, log_probs: Logs, backoffs: Logs | None = None) -> None:
        logs = _checked("log_probs", log_probs, 0.0)
        weights = _checked("backoffs", {} if backoffs is None else backoffs, MAX_BACKOFF)
        self._hold(tables_from_rows(*_rows(logs, weights)))

    def log_prob(self, word: str, history: Words = ()) -> float:
        """log p(`word` | `history`), the latest word last, whatever their letter case.

        A word that the model lacks counts as `<unk>`, and without that is impossible.
        """
        *past, last = map(self._number, (*tokens("history", history), *tokens("word", [word])))
        backed_off = 0.0
        for first in range(max(0, len(past) + 1 - self.order), len(past) + 1):
            if (found := self._find([*past[first:], last])) is not None:
                return backed_off + float(self._tables.log_probs[found])
            if (found := self._find(past[first:])) is not None:
                backed_off += float(self._tables.backoffs[found])
        return -math.inf

    def __eq__(self, other: object) -> bool:
        """The order in which the words were listed does not count."""
        if not isinstance(other, NGram):
            return NotImplemented
        ours: Sequence[Any] = self._tables
        theirs: Sequence[Any] = other._tables
        if self.order != other.order or set(self.words) != set(other.words):
            return False
        if self.words != other.words:
            ranks = np.array([self._numbers[word] for word in other.words], np.int32)
            orders = [rows._replace(words=ranks[rows.words]) for rows in rows_of(other._tables)]
            theirs = tables_from_rows(self.words, orders)
        return all(np.array_equal(*pair) for pair in zip(ours[1:], theirs[1:], strict=True))

    def __hash__(self) -> int:
        return hash((self.order, len(self.words), len(self._tables.log_probs)))

    def __repr__(self) -> str:
        sizes = f"{len(self.words):,} words, {len(self._tables.log_probs) - 1:,} n-grams"
        return f"<NGram of order {self.order}: {sizes}>"

    def __reduce__(self) -> tuple[object, ...]:
        return from_tables, (self._tables,)

    def _hold(self, tables: Tables) -> None:
        for field in tables:
            if isinstance(field, np.ndarray):
                check.read_only(field)
        check.set_frozen_fields(self, order=len(tables.bounds), words=tables.words, _tables=tables)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        """By each word, and by its folded spelling unless that is another word."""
        numbers = {word: number for number, word in enumerate(self.words)}
        return {folded(word): number for word, number in numbers.items()} | numbers

    def _number(self, word: str) -> int | None:
        spellings = word, folded(word), UNKNOWN
        return next((self._numbers[each] for each in spellings if each in self._numbers), None)

    def _find(self, words: Sequence[int | None]) -> int | None:
        tables, found = self._tables, 0
        for bounds, word in zip(tables.bounds, words, strict=False):
            state = tables.targets[found]
            if word is None or tables.states[state] != found:
                return None
            first, stop = bounds[word : word + 2]
            found = int(first + tables.sources[first:stop].searchsorted(state))
            if found == stop or tables.sources[found] != state:
                return None
        return found


def from_tables(tables: Tables) -> NGram:
    lm = object.__new__(NGram)
    lm._hold(tables)
    return lm


def tables(lm: NGram) -> Tables:
    return lm._tables


def digest(lm: NGram) -> str:
    """Tells models apart, as their `repr` does not."""
    own, result = lm._tables, hashlib.sha256(ascii(lm.words).encode())
    for array in own.bounds, own.states, own.sources, own.log_probs, own.backoffs:
        result.update(array.data)
    return result.hexdigest()


def ngram_automaton(lm: NGram) -> WordAutomaton:
    """Its words include markers such as `<s>`, which no lexicon has and so no search reads.

    Dropping their arcs would take a copy of all the others.
    """
    own = lm._tables
    labels, words = np.arange(len(own.words), dtype=np.int32), list(own.words)
    if own.end >= 0:
        del words[own.end]
        labels[own.end :] -= 1
        labels[own.end] = len(words)
    # The empty n-gram is an arc from state 0 with a weight of 0, as a free end needs.
    first, counts = int(own.end >= 0), np.diff(own.bounds).ravel()
    labels = np.append(np.int32(len(words)), np.tile(labels, lm.order)).repeat(np.append(1, counts))
    arcs = own.sources[first:], labels[first:], own.targets[first:], own.arc_weights[first:]
    return WordAutomaton(words, own.start, *arcs, own.backoff_states, own.backoff_weights)


def _checked(name: str, logs: Logs, most: float) -> dict[tuple[str, ...], float]:
    check.instance(name, logs, Mapping)
    result = {}
    for key, value in logs.items():
        if not (isinstance(key, str | tuple) and (gram := tokens("words", key))):
            raise InputError(f"a key of {name} must be a tuple or a string of words, got {key!r}")
        if gram in result:
            raise InputError(f"{' '.join(gram)} is listed twice in {name}")
        result[gram] = check.real(f"{name}[{key}]", value, -math.inf, most)
    return result


def _rows(
    log_probs: Mapping[tuple[str, ...], float], backoffs: Mapping[tuple[str, ...], float]
) -> tuple[tuple[str, ...], list[Rows]]:
    words = tuple(gram[0] for gram in log_probs if len(gram) == 1)
    order = max([1, *map(len, log_probs), *(len(gram) + 1 for gram in backoffs)])
    require_size(order, len(words), len(log_probs))
    numbers = {word: number for number, word in enumerate(words)}
    if stray := next((gram for gram in backoffs if gram not in log_probs), None):
        raise InputError(f"{' '.join(stray)} has a back-off weight but no log probability")
    if unlisted := next((word for gram in log_probs for word in gram if word not in numbers), None):
        raise InputError(f"{unlisted} is in an n-gram but has no unigram")
    orders = []
    for size in range(1, order + 1):
        grams = [gram for gram in log_probs if len(gram) == size]
        own = np.array([numbers[word] for gram in grams for word in gram], np.int32)
        logs = [log_probs[gram] for gram in grams], [backoffs.get(gram, 0.0) for gram in grams]
        orders.append(Rows(own.reshape(-1, size), *map(np.array, logs)))
    return words, orders
