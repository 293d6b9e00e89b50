"""ARPA language models of any order, parsed a block of lines at a time."""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from io import BufferedIOBase
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import InputError, Mask, Reals, ShortIndices, Vector, naming
from robustjit.asr._language.ngram_rows import RepeatedNGramError, Rows, tables_from_rows
from robustjit.asr._language.ngram_tables import (
    MAX_BACKOFF,
    MAX_NGRAMS,
    MAX_ORDER,
    MAX_WORDS,
    Tables,
    require_size,
)
from robustjit.io._files.blocks import text_blocks
from robustjit.io._files.fields import Fields, Vocabulary

MAX_BYTES = 2**33  # unpacked

_COUNT = re.compile(r"ngram\s+(\d{1,9})\s*=\s*(\d{1,18})", re.IGNORECASE)
_SECTION = re.compile(r"\\(\d{1,9})-grams:", re.IGNORECASE)
LOG_ZERO = -99.0  # how the format writes an impossible event


class Arpa(NamedTuple):
    tables: Tables
    orders: list[Rows]  # as the file has them, and up to order 2 in double precision


def parse_arpa(stream: BufferedIOBase, head: bytes) -> Arpa:
    """`head` is what has been read from `stream` already.

    Free text may come first, and may itself describe the format. So each mark starts the model
    afresh, and an error counts only if no mark follows it.
    """
    model: _Model | InputError = InputError(
        "is not an ARPA language model: it has no \\data\\ line"
    )
    for number, block in text_blocks(stream, head, MAX_BYTES):
        if isinstance(model, InputError) and "\\" not in block:
            continue
        text = Fields(block, number)
        marks = [k for k in text.starting_with(b"\\") if text.line(k).lower() == "\\data\\"]
        if marks:
            model = _Model()
        if isinstance(model, _Model):
            try:
                model.read(text, marks[-1] + 1 if marks else 0)
            except InputError as error:
                model = error
    if isinstance(model, InputError):
        raise model
    return model.finish()


class _Entries(NamedTuple):
    words: ShortIndices
    log_probs: Reals
    backoffs: Reals
    lines: ShortIndices


class _Model:
    """What has been read since the mark."""

    def __init__(self) -> None:
        self._declared: dict[int, int] = {}
        self._declared_on: dict[int, int] = {}
        self._entries = defaultdict[int, list[_Entries]](list)
        self._vocabulary = Vocabulary()
        self._section = self._size = self._last_line = 0
        self._has_ended = False

    def read(self, text: Fields, line: int) -> None:
        """From this line of the block on."""
        self._last_line = int(text.numbers.max(initial=self._last_line))
        headings = [k for k in text.starting_with(b"\\") if k >= line and _is_heading(text.line(k))]
        for stop in [*headings, len(text.heads)]:
            if self._has_ended:
                return
            if not self._section:
                for k in range(line, stop):
                    self._declare(text.line(k), int(text.numbers[k]))
            elif line < stop:
                self._add(text, slice(line, stop))
            if stop < len(text.heads):
                section = _SECTION.fullmatch(text.line(stop))
                self._section, self._has_ended = int(section[1]) if section else 0, not section
            line = stop + 1

    def finish(self) -> Arpa:
        if not self._has_ended:
            raise InputError(f"is cut short: it has no \\end\\ line after line {self._last_line}")
        counts = {k: sum(len(part.lines) for part in own) for k, own in self._entries.items()}
        self._require_counts(counts, lambda promised, count: promised <= count)
        orders = [self._joined(k) for k in range(1, max([self._order, *counts]) + 1)]
        words = self._unigram_words(orders)
        rows = [Rows(*entries[:3]) for entries in orders]
        try:
            tables = tables_from_rows(words, rows)
        except RepeatedNGramError as error:
            raise InputError(f"line {orders[error.order - 1].lines[error.row]}: {error}") from error
        self._require_counts(counts, lambda promised, count: promised == count)
        return Arpa(tables, rows)

    @property
    def _order(self) -> int:
        """A model that declares no bigrams, and says so, keeps its back-off weights."""
        return max([1, *(k for k, count in self._declared.items() if count or k == 2)])

    def _declare(self, line: str, number: int) -> None:
        with naming(f"line {number}"):
            if not (declaration := _COUNT.fullmatch(line)):
                raise InputError(f"expected 'ngram N=COUNT' or '\\1-grams:', got {line[:40]!r}")
            order, count = map(int, declaration.groups())
            if not 1 <= order <= MAX_ORDER:
                if count:
                    raise _order_error(order)
                return
            self._declared[order], self._declared_on[order] = count, number
            if order == 1 and count > MAX_WORDS:
                raise InputError(f"the header promises {count} 1-grams; the limit is {MAX_WORDS:,}")
            if (total := sum(self._declared.values())) > MAX_NGRAMS:
                raise InputError(
                    f"the header promises {total} n-grams; the limit is {MAX_NGRAMS:,}"
                )

    def _add(self, text: Fields, lines: slice) -> None:
        order, heads, numbers = self._section, text.heads[lines], text.numbers[lines]
        if order > MAX_ORDER:
            raise InputError(f"line {numbers[0]}: {_order_error(order)}")
        extra, backoffs = text.counts[lines] - order - 1, np.zeros(len(heads))
        log_probs = _natural_logs(text.reals(heads))
        if (weighted := extra == 1).any():
            backoffs[weighted] = _natural_logs(text.reals(heads[weighted] + order + 1))
        is_used = order < self._order
        is_fine = (extra >= 0) & (extra <= 1) & (log_probs <= 0)
        is_fine &= backoffs <= MAX_BACKOFF if is_used else backoffs < math.inf
        if not is_fine.all():
            k = int(is_fine.argmin())
            fault = _fault(text.line(lines.start + k), order, log_probs[k], backoffs[k])
            raise InputError(f"line {numbers[k]}: {fault}")

        words = self._vocabulary.number(text, (heads[:, None] + np.arange(1, order + 1)).ravel())
        self._size += len(heads)
        require_size(order, len(self._vocabulary.numbers), self._size)
        real: type[np.floating] = np.float64 if self._order <= 2 else np.float32
        logs = log_probs.astype(real), backoffs[: len(heads) * is_used].astype(real)
        self._entries[order].append(_Entries(words.reshape(-1, order), *logs, _short(numbers)))

    def _joined(self, order: int) -> _Entries:
        nothing = np.zeros((0, order), np.int32), *np.zeros((2, 0), np.float32), _short([])
        columns = zip(nothing, *self._entries.pop(order, []), strict=True)
        return _Entries(*map(np.concatenate, columns))

    def _unigram_words(self, orders: list[_Entries]) -> tuple[str, ...]:
        words = tuple(self._vocabulary.numbers)
        is_listed: Mask = np.bincount(orders[0].words[:, 0], minlength=len(words)) > 0
        for order, entries in enumerate([] if is_listed.all() else orders, 1):
            for row, column in np.argwhere(~is_listed[entries.words])[:1]:
                word, gram = words[entries.words[row, column]], f"{order}-gram"
                raise InputError(
                    f"{word} has a {'bigram' if order == 2 else gram} on line {entries.lines[row]} "
                    "but no unigram"
                )
        return words

    def _require_counts(self, counts: dict[int, int], fit: Callable[[int, int], bool]) -> None:
        for order in sorted({*counts, *self._declared}):
            promised, count = self._declared.get(order, 0), counts.get(order, 0)
            if not fit(promised, count) or count > promised == 0:
                where = f" on line {self._declared_on[order]}" if order in self._declared else ""
                raise InputError(
                    f"the header promises {promised} {order}-grams{where}, but there are {count}"
                )


def _is_heading(line: str) -> bool:
    return line.lower() == "\\end\\" or bool(_SECTION.fullmatch(line))


def _short(numbers: ArrayLike) -> ShortIndices:
    return np.asarray(numbers).astype(np.int32)


def _order_error(order: int) -> InputError:
    return InputError(f"it has {order}-grams; orders go from 1 to {MAX_ORDER}")


def _natural_logs(values: Vector) -> Vector:
    """NaN for what is no number."""
    with np.errstate(over="ignore"):
        logs = np.where(values <= LOG_ZERO, -math.inf, values * math.log(10))
    return np.where(values < math.inf, logs, math.nan)


def _fault(line: str, order: int, log_prob: float, backoff: float) -> str:
    fields = line.split()
    if len(fields) - order not in (1, 2):
        return f"expected a log probability and a {order}-gram, got {line[:40]!r}"
    if log_prob > 0:
        return f"the log probability {fields[0]} is above zero"
    if math.isnan(log_prob) or math.isnan(backoff):
        return f"{fields[0 if math.isnan(log_prob) else -1][:40]!r} is not a number"
    return f"the back-off weight {fields[-1]} is far above zero"
