"""Training pairs, read as a stream."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import InputError, Matrix, check, naming
from robustjit.splice._partition import BLOCK

Item = TypeVar("Item")
Repeatable: TypeAlias = Iterable[Item] | Callable[[], Iterable[Item]]


class Pair(NamedTuple):
    """The same frames `clean` and `noisy` (T, D), and any `noise` features, (T, Q) or (Q,)."""

    clean: ArrayLike
    noisy: ArrayLike
    noise: ArrayLike | None = None


class Frames(NamedTuple):
    """A checked pair, or several end to end. `noise` is (T, Q), and Q may be 0."""

    clean: Matrix
    noisy: Matrix
    noise: Matrix


def restartable(name: str, items: Repeatable[Item]) -> Callable[[], Iterable[Item]]:
    if isinstance(items, Iterator) or not (callable(items) or isinstance(items, Iterable)):
        raise InputError(
            f"{name} are read twice, so pass a list or a function that returns an iterator; "
            f"got {type(items).__name__}"
        )
    return items if callable(items) else lambda: items


def noise_rows(noise: ArrayLike | None, frames: int, count: int | str = "Q") -> Matrix:
    """`noise` as (frames, count), one row standing for all."""
    if noise is None:
        return np.empty((frames, 0))
    array = check.as_array("noise", noise)
    if array.ndim == 2 and len(array) not in (1, frames):
        raise InputError(
            f"noise has {len(array)} frames and noisy has {frames}: "
            "they must be aligned frame by frame, or noise must be a single row"
        )
    rows = check.numbers("noise", array, ("T", count) if array.ndim > 1 else (count,))
    return np.broadcast_to(rows, (frames, rows.shape[-1]))


def blocks(pairs: Iterable[Pair]) -> Iterator[Frames]:
    """The checked pairs, cut and joined into blocks of `BLOCK` frames and a last one."""
    pieces, held = [], 0
    for frames in _checked(pairs):
        while len(frames.noisy):
            space = BLOCK - held
            pieces.append([part[:space].copy() for part in frames])  # the caller may reuse its own
            held += len(pieces[-1][0])
            frames = Frames(*(part[space:] for part in frames))
            if held == BLOCK:
                block, pieces, held = Frames(*map(np.vstack, zip(*pieces, strict=True))), [], 0
                yield block
    if pieces:
        yield Frames(*map(np.vstack, zip(*pieces, strict=True)))


def _checked(pairs: Iterable[Pair]) -> Iterator[Frames]:
    widths = None
    for number, pair in enumerate(pairs):
        with naming(f"pair {number}"):
            if not (isinstance(pair, tuple | list) and len(pair) in (2, 3)):
                raise InputError(
                    "must be (clean, noisy) or (clean, noisy, noise), in a list of such"
                )
            given = Pair(*pair)
            noisy = check.frames("noisy", given.noisy, "D", 1e40)
            clean = check.frames("clean", given.clean, noisy.shape[1], 1e40)
            if len(clean) != len(noisy):
                raise InputError(
                    f"clean has {len(clean)} frames and noisy has {len(noisy)}: "
                    "they must be aligned frame by frame"
                )
            noise = noise_rows(given.noise, len(noisy))
            own = noisy.shape[1], noise.shape[1]
            if own != (widths := widths or own):
                raise InputError(
                    f"has {own[0]} features and {own[1]} of noise, "
                    f"but pair 0 has {widths[0]} and {widths[1]}"
                )
        yield Frames(clean, noisy, noise)


class Reservoir:
    """An even random sample of a stream of rows, in a fixed space (Vitter's algorithm R)."""

    def __init__(self, size: int, dims: int, random: np.random.Generator) -> None:
        self._rows, self._random, self.seen = np.empty((size, dims)), random, 0

    def add(self, rows: Matrix) -> None:
        numbers = self.seen + np.arange(len(rows))
        size = len(self._rows)
        places = np.where(numbers < size, numbers, self._random.integers(numbers + 1))
        self._rows[places[places < size]] = rows[places < size]
        self.seen += len(rows)

    @property
    def sample(self) -> Matrix:
        return self._rows[: self.seen]
