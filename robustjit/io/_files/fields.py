"""The fields of many lines at once, as numbers and as words, with no Python loop over them."""

import math
import re
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from robustjit._core import Indices, ShortIndices, Vector
from robustjit.io._files.text import is_comment

Keys: TypeAlias = NDArray[np.uint64]

_WIDE_SPACE = re.compile("[\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]")
_WIDTH = 16  # bytes of a field that the quick paths look at. It must be shorter than that.
_KEPT = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_POWERS = np.array([float(10**power) for power in range(_WIDTH + 1)])
_MIX = np.array([0x9E3779B97F4A7C15, 0x6A09E667F3BCC909], np.uint64)  # odd, with no pattern


class Fields:
    """Text split as by `str.split`, without blank lines and comments.

    Line k is number `numbers[k]` of its file, and has `counts[k]` fields from field `heads[k]` on.
    """

    def __init__(self, text: str, first_number: int = 1) -> None:
        plain = text if text.isascii() else _WIDE_SPACE.sub(" ", text)
        self._text = b"\n%b\n%b" % (plain.encode(), b" " * _WIDTH)
        self._bytes = data = np.frombuffer(self._text, np.uint8)
        white = (data - 9 <= 4) | (data - 28 <= 4)  # a lower byte wraps round
        edges = np.flatnonzero(white[1:] != white[:-1]) + 1
        self._starts, self._lengths = edges[::2].copy(), edges[1::2] - edges[::2]

        heads = self._starts.searchsorted(np.flatnonzero(data == ord("\n")))
        lines = np.flatnonzero(counts := np.diff(heads))
        self.heads, self.counts, self.numbers = heads[lines], counts[lines], first_number + lines
        if comments := [k for k in self.starting_with(b"#;") if is_comment(self.line(k))]:
            kept = np.delete(lines, comments)
            self.heads, self.counts, self.numbers = heads[kept], counts[kept], first_number + kept

    def starting_with(self, characters: bytes, field: int = 0) -> list[int]:
        """The lines in which this field, which they must all have, starts with one of them."""
        wanted = np.zeros(256, bool)
        wanted[list(characters)] = True
        return np.flatnonzero(wanted[self._bytes[self._starts[self.heads + field]]]).tolist()

    def line(self, line: int) -> str:
        first, last = self.heads[line], self.heads[line] + self.counts[line] - 1
        return self._text[self._starts[first] : self._starts[last] + self._lengths[last]].decode()

    def joined(self, fields: Indices) -> str:
        """With a line end after each."""
        sizes = self._lengths[fields] + 1
        stops = sizes.cumsum()
        shifts = (self._starts[fields] - stops + sizes).repeat(sizes)
        data = self._bytes.take(shifts + np.arange(len(shifts)))
        data[stops - 1] = ord("\n")
        return str(data.data, "utf-8")

    def strings(self, fields: Indices) -> list[str]:
        return self.joined(fields).split()

    def reals(self, fields: Indices) -> Vector:
        """Exactly as `float` reads them, or NaN.

        A plain decimal is its digits over a power of ten. Both are exact, so it is rounded once.
        """
        lengths = self._lengths[fields]
        rows = np.column_stack(self.keys(fields)).astype("<u8", copy=False).view(np.uint8)
        columns = rows[:, : lengths.max(initial=1)].T.copy()
        values, is_negative = np.zeros(len(fields)), columns[0] == ord("-")
        digits, points, decimals = np.zeros((3, len(fields)), np.uint8)
        for column in columns:
            is_digit = (column - 48 <= 9).view(np.uint8)
            values *= 1 + 9 * is_digit
            values += (column - 48) * is_digit
            digits += is_digit
            decimals += is_digit * points
            points += column == ord(".")
        values /= _POWERS.take(decimals, mode="clip")
        np.negative(values, out=values, where=is_negative)
        is_plain = (digits + points + is_negative == lengths) & (digits > 0) & (points <= 1)
        if len(others := np.flatnonzero(~is_plain | (lengths >= _WIDTH))):
            values[others] = [*map(_real, self.strings(fields[others]))]
        return values

    def keys(self, fields: Indices) -> tuple[Keys, Keys]:
        """The first eight bytes of each and the next eight, padded with zeros."""
        eights = np.ndarray[Any, Any](len(self._text) - 7, "<u8", self._text, 0, (1,))
        starts, lengths = self._starts[fields], self._lengths[fields]
        low, high = eights[starts] & _KEPT.take(lengths, mode="clip"), np.zeros(len(starts), "u8")
        long = np.flatnonzero(lengths > 8)
        high[long] = eights[starts[long] + 8] & _KEPT.take(lengths[long] - 8, mode="clip")
        return low, high

    def are_short(self, fields: Indices) -> NDArray[np.bool_]:
        """Whether their keys hold all their bytes, and so are those of no other field."""
        return self._lengths[fields] < _WIDTH


class Vocabulary:
    """Numbers words in the order in which they first come.

    A hash table in arrays answers for most. New words, long ones and those with both slots taken
    are left to the dictionary, and once that has had enough work the table is made afresh.
    """

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        self._tabulate()

    def number(self, text: Fields, fields: Indices) -> ShortIndices:
        if len(self.numbers) > self._tabulated and self._misses > 2 * len(self.numbers):
            self._tabulate()
        low, high = text.keys(fields)
        found, others = self._probe(0, low, high)
        found[others], left = self._probe(1, low[others], high[others])
        others = others[left]
        if len(others):
            numbers, words = self.numbers, text.strings(fields[others])
            found[others] = [numbers.setdefault(word, len(numbers)) for word in words]
            self._misses += len(others)
        return found

    def _probe(self, turn: int, low: Keys, high: Keys) -> tuple[ShortIndices, Indices]:
        """The word in the slot of each, and those of which that is another word."""
        found = self._table.take(self._slots(turn, low, high))
        is_other = (self._lows.take(found) != low) | (self._highs.take(found) != high)
        return found, np.flatnonzero(is_other)

    def _tabulate(self) -> None:
        text, every = Fields(" ".join(["_", *self.numbers])), 1 + np.arange(len(self.numbers))
        self._tabulated, self._misses = len(every), 0
        self._bits = max(12, min(24, 3 + len(every).bit_length()))
        short = np.flatnonzero(text.are_short(every))
        low, high = text.keys(every[short])
        self._lows, self._highs = np.zeros((2, len(every) + 1), np.uint64)
        self._lows[short], self._highs[short] = low, high
        self._table = np.full(2**self._bits, len(every), np.int32)  # zeros are no word's keys
        for turn in 0, 1:
            slots = self._slots(turn, self._lows[short], self._highs[short])
            is_free = self._table[slots] == len(every)
            self._table[slots[is_free]] = short[is_free]
            short = short[self._table[slots] != short]

    def _slots(self, turn: int, low: Keys, high: Keys) -> Indices:
        mixed = (low + high * _MIX[1 - turn]) * _MIX[turn]
        slots: Indices = (mixed >> np.uint64(64 - self._bits)).view(np.int64)
        return slots


def _real(field: str) -> float:
    try:
        return float(field)
    except ValueError:
        return math.nan
