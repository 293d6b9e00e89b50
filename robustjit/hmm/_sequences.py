"""Data as it comes, read as sequences of frames and cut into batches. It is never copied whole."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any, Literal, NamedTuple, Self, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robustjit import kernels
from robustjit._core import Indices, InputError, Matrix, check, naming
from robustjit.hmm._tables import as_table

Sequences: TypeAlias = ArrayLike | Iterable[ArrayLike]
Missing: TypeAlias = Literal["masked", "nan"]
Result = TypeVar("Result")

_LARGEST_TRAINED = 1e45  # so that statistics stay in range
_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly, and fall in step with no period


@dataclass(frozen=True, slots=True)
class Data:
    """Sequence s is frames `offsets[s]` to `offsets[s + 1]` of the `parts` laid end to end.

    There is one part, or one for each sequence. `first` numbers the first sequence for messages,
    and is None for a lone one that needs no number.
    """

    parts: Sequence[NDArray[Any]]
    offsets: Indices
    name: str = "sequences"
    first: int | None = 0
    missing: Missing = "masked"
    is_masked: bool = False
    largest: float = _LARGEST_TRAINED

    @classmethod
    def checked(
        cls,
        given: Sequences,
        lengths: ArrayLike | None = None,
        missing: Missing = "masked",
        dims: int | None = None,
        name: str = "sequences",
    ) -> Self:
        """Shapes are checked here, and values whenever they are read."""
        check.one_of("missing", missing, ("masked", "nan"))
        largest = check.LARGEST if name == "frames" else _LARGEST_TRAINED  # those are only scored
        parts, own = _parts(name, given, dims)
        alone = len(own) == 1 and lengths is None and name != "sequences"
        dims = dims or (parts[0].shape[-1] if parts[0].ndim else 1)
        for number, part in enumerate(parts):
            if part.shape[1:] != (dims,) or not part.size:
                check.numbers(name if alone else f"{name}[{number}]", part, ("T", dims))
        if lengths is not None:
            own = _lengths(lengths, own)
        offsets = np.zeros(len(own) + 1, np.int64)
        np.add.accumulate(own, out=offsets[1:])
        is_masked = any(type(part) is not np.ndarray for part in parts)
        first = None if alone else 0
        return cls(parts, check.read_only(offsets), name, first, missing, is_masked, largest)

    def __len__(self) -> int:
        return int(self.offsets[-1])

    @property
    def dims(self) -> int:
        return int(self.parts[0].shape[1])

    def frames(self) -> Matrix:
        """All of them (T, D), checked. If any value is missing they are masked, over NaN."""
        parts = self.parts
        joined = (np.ma if self.is_masked else np).concatenate(parts) if parts[1:] else parts[0]
        values = np.asarray(joined, np.float64, "C")
        values = check.read_only(values.view() if values.flags.aligned else values.copy())
        is_fine = joined.dtype.kind != "f"
        is_fine = is_fine or kernels.all_within(values.ravel(), -self.largest, self.largest)
        if is_fine and not (self.is_masked and np.ma.is_masked(joined)):
            return values
        hidden = np.ma.getmask(joined) | (np.isnan(values) & (self.missing == "nan"))
        if not (fine := hidden | (abs(values) <= self.largest)).all():
            self._refuse(values, *np.argwhere(~fine)[0])
        return masked(np.where(hidden, np.nan, values))

    def batches(self, states: int) -> list["Data"]:
        """Whole sequences, about as many frames as stay in cache. A longer one is on its own."""
        size, offsets = batch_frames(states), self.offsets
        if len(offsets) == 2 or offsets[-1] <= size:
            return [self]
        cuts = offsets.searchsorted(np.arange(0, offsets[-1], size))
        before = cuts[1:][offsets[cuts[1:]] - offsets[cuts[1:] - 1] > size] - 1
        bounds = sorted({*cuts.tolist(), *before.tolist(), len(offsets) - 1})
        return [self.between(start, stop) for start, stop in pairwise(bounds)]

    def between(self, start: int, stop: int) -> "Data":
        """The sequences numbered from `start` to before `stop`."""
        offsets, parts = self.offsets[start : stop + 1], self.parts
        parts = parts[start:stop] if len(parts) > 1 else [parts[0][offsets[0] : offsets[-1]]]
        first = None if self.first is None else self.first + start
        return self._with(parts, offsets - offsets[0], first)

    def stretches(self, bounds: Iterable[tuple[int, int]]) -> "Data":
        """Runs of frames, none across the end of a sequence, as sequences of their own."""
        parts = []
        for start, stop in bounds:
            s = int(self.offsets.searchsorted(start, "right")) - 1 if len(self.parts) > 1 else 0
            parts.append(self.parts[s][start - self.offsets[s] : stop - self.offsets[s]])
        return self._with(parts, np.cumsum([0, *map(len, parts)]), self.first)

    def joined(self) -> "Data":
        """As one part of float64, for data that is small and will be read often."""
        frames = self.frames()
        return Data([frames], self.offsets, is_masked=np.ma.isMaskedArray(frames))

    def sample(self, count: int) -> Matrix:
        """From `count` to twice as many frames, from all over, with NaN for what is missing."""
        if len(self) <= count:
            return np.asarray(self.frames())
        wanted = max(32, count * len(self.parts) // len(self))
        parts = self.parts[:: max(1, len(self.parts) // wanted)]
        stride = max(1, sum(map(len, parts)) // count)
        places = _scattered(max(map(len, parts)) // stride + 1, stride)
        rows = [part[places[: places.searchsorted(len(part))]] for part in parts]
        return np.asarray(self._with(rows, np.array([0, sum(map(len, rows))]), 0).frames())

    def run(self, work: Callable[[Matrix, Indices], Result]) -> Result:
        """`work(frames, offsets)`. If it refuses them, the error names the sequence at fault."""
        frames = self.frames()
        try:
            return work(frames, self.offsets)
        except InputError:
            if self.first is not None:
                for s in range(len(self.offsets) - 1):
                    one = self.between(s, s + 1)
                    with naming(f"{self.name}[{one.first}]"):
                        work(one.frames(), one.offsets)
            raise

    def _with(self, parts: Sequence[NDArray[Any]], offsets: Indices, first: int | None) -> "Data":
        settings = self.missing, self.is_masked, self.largest
        return Data(parts, check.read_only(offsets), self.name, first, *settings)

    def _refuse(self, values: Matrix, row: int, column: int) -> None:
        s = int(self.offsets.searchsorted(row, "right")) - 1
        name = self.name if self.first is None else f"{self.name}[{self.first + s}]"
        place, value = f"{name}[{row - self.offsets[s]}, {column}]", values[row, column]
        if np.isnan(value):
            raise InputError(
                f'{place} is NaN; it must be finite. An HMM takes it as missing with missing="nan"'
            )
        limits = f"from {-self.largest:g} to {self.largest:g}"
        raise InputError(f"{place} is {value:g}; it must be finite, {limits}")


@lru_cache(maxsize=16)
def _scattered(count: int, stride: int) -> Indices:
    """One place in each of `count` runs of `stride`, starting from zero."""
    runs = np.arange(count)
    return check.read_only(runs * stride + (runs * _GOLDEN % 1 * stride).astype(np.int64))


def batch_frames(states: int) -> int:
    """How many frames to work on together, so that their scores stay in cache."""
    return min(2**14, max(2048, 2**16 // states))


def masked(values: Matrix) -> Matrix:
    """Frames as an emission gets them: each NaN is masked, if there is any."""
    hidden, values = np.isnan(values), check.read_only(values)
    return np.ma.MaskedArray(values, hidden) if hidden.any() else values


class _Parts(NamedTuple):
    parts: list[NDArray[Any]]
    lengths: Indices


def _parts(name: str, given: Sequences, dims: int | None) -> _Parts:
    if not hasattr(given, "__array__") and isinstance(given, Iterable) and not _is_text(given):
        items: list[Any] = list(given)
        if not items:
            raise InputError(f"{name} is empty")
        if not _are_frames(items, dims):
            parts = [_columns(x) for x in _tables(name, items)]
            return _Parts(parts, np.array([len(x) if x.ndim else 0 for x in parts]))
        has_masks = any(isinstance(item, np.ma.MaskedArray) for item in items)
        given = np.ma.stack(items) if has_masks else items
    table = as_table(name, cast(ArrayLike, given))
    if table.ndim == 3 and table.size:
        if table.flags.c_contiguous:
            return _Parts([table.reshape(-1, table.shape[2])], np.full(len(table), table.shape[1]))
        return _Parts(list(table), np.full(len(table), table.shape[1]))
    return _Parts([_columns(table)], np.array(table.shape[:1] or [0]))


def _tables(name: str, items: list[Any]) -> Iterator[NDArray[Any]]:
    for number, item in enumerate(items):
        is_ready = type(item) is np.ndarray and item.dtype.kind in "fiub"
        yield item if is_ready else as_table(f"{name}[{number}]", item)


def _is_text(value: object) -> bool:
    return isinstance(value, str | bytes)


def _columns(table: NDArray[Any]) -> NDArray[Any]:
    return table[:, None] if table.ndim == 1 else table


def _are_frames(items: list[Any], dims: int | None) -> bool:
    """Whether a list holds the frames of one sequence, and not sequences."""

    def is_number(item: Any) -> bool:
        return _is_text(item) or not hasattr(item, "__len__") or getattr(item, "ndim", 1) == 0

    if is_number(first := items[0]):
        return True
    if isinstance(first, list | tuple):
        is_flat = bool(first) and is_number(first[0])
    else:  # flat arrays are sequences of one feature, unless a model says that they cannot be
        is_flat = dims is not None and getattr(first, "ndim", 0) == 1
    width = 1 if dims == 1 else len(first)
    return is_flat and all(not is_number(item) and len(item) == width for item in items)


def _lengths(given: ArrayLike, own: Indices) -> Indices:
    """The lengths of the sequences in one array. Of several, they can only repeat their `own`."""
    frames = int(own.sum())
    lengths = check.indices("lengths", given, ("sequences",), 2**53)
    if not lengths.all():
        raise InputError(f"lengths[{lengths.argmin()}] is 0; a sequence needs at least one frame")
    if lengths.sum() != frames:
        raise InputError(f"lengths add up to {lengths.sum():,}, but there are {frames:,} frames")
    if len(own) > 1 and not np.array_equal(lengths, own):
        raise InputError("lengths cuts up one array, but these are several sequences already")
    return lengths


def complete_frames(sequences: Sequences) -> Matrix:
    """A new array of all the frames (T, D), for a method that has no use for missing values."""
    return np.array(check.as_array("sequences", Data.checked(sequences).frames()))
