"""Sequences of symbols, one a frame or several with weights."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import accumulate
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import Indices, InputError, Matrix, check, naming


class SoftSymbols(NamedTuple):
    """Several `symbols` (T, M) in each frame, with `weights` (T, M) that sum to one."""

    symbols: Indices
    weights: Matrix


Symbols: TypeAlias = ArrayLike | SoftSymbols


def checked_symbols(sequence: Symbols, size: int) -> SoftSymbols:
    """One sequence over `size` symbols. A column (T, 1) counts as (T,)."""
    if not isinstance(sequence, SoftSymbols):
        array = check.as_array("symbols", sequence)
        symbols = check.indices("symbols", array, ("T", 1) if array.ndim > 1 else ("T",), size)
        return SoftSymbols(symbols.reshape(-1, 1), np.ones((len(symbols), 1)))
    symbols = check.indices("symbols", sequence.symbols, ("T", "M"), size)
    return SoftSymbols(symbols, check.distributions("weights", sequence.weights, symbols.shape))


class Batch(NamedTuple):
    """Checked sequences end to end, as the kernels take them."""

    symbols: Indices
    weights: Matrix
    offsets: Indices
    longest: int

    @classmethod
    def of(cls, sequences: Sequence[SoftSymbols]) -> "Batch":
        if len(widths := {each.symbols.shape[1] for each in sequences}) > 1:
            raise InputError(f"sequences must have as many symbols a frame, got {sorted(widths)}")
        symbols, weights = (np.concatenate(parts) for parts in zip(*sequences, strict=True))
        return cls._of(symbols, weights, [len(each.symbols) for each in sequences])

    @classmethod
    def checked(cls, sequences: Iterable[Symbols], size: int) -> "Batch":
        """Plain arrays are checked all at once, since one check costs more than its recursion."""
        given = listed(sequences)
        plain = [x for x in given if isinstance(x, np.ndarray) and x.ndim == 1 and len(x)]
        if len(plain) == len(given):
            with suppress(InputError, TypeError):  # the slow way names the sequence
                symbols, weights = checked_symbols(np.concatenate(plain), size)
                return cls._of(symbols, weights, [*map(len, plain)])
        return cls.of(checked_sequences(given, size))

    @classmethod
    def _of(cls, symbols: Indices, weights: Matrix, lengths: list[int]) -> "Batch":
        offsets = check.read_only(np.fromiter(accumulate(lengths, initial=0), np.int64))
        return cls(check.read_only(symbols), check.read_only(weights), offsets, max(lengths))

    def sequence(self, number: int | np.integer) -> SoftSymbols:
        frames = slice(*self.offsets[number : number + 2])
        return SoftSymbols(self.symbols[frames], self.weights[frames])


def checked_sequences(sequences: Iterable[Symbols], size: int) -> list[SoftSymbols]:
    checked = []
    for number, sequence in enumerate(listed(sequences)):
        with naming(f"sequence {number}"):
            checked.append(checked_symbols(sequence, size))
    return checked


def listed(sequences: Iterable[Symbols]) -> list[Symbols]:
    given = list(sequences) if isinstance(sequences, Iterable) else [sequences]
    if not given:
        raise InputError("sequences is empty")
    if isinstance(sequences, SoftSymbols) or np.isscalar(given[0]):
        raise InputError("sequences must be a list of sequences: put a lone one in a list")
    return given
