"""Checks that arguments pass once, before any kernel sees them."""

import dataclasses
from collections.abc import Collection
from functools import partial
from numbers import Real
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robustjit._core.arrays import Floats, Indices
from robustjit._core.errors import InputError
from robustjit.kernels import all_within
from robustjit.kernels._vectors.ranges import all_counts

Array = TypeVar("Array", bound=NDArray[Any])
Value = TypeVar("Value")

# An axis is a required length, or a name for any length from one up.
Shape = tuple[int | str, ...]

LARGEST = 1e100  # leaves room to square values and add them up
_FLOAT64 = np.dtype(np.float64)
MAX_CELLS = 2**28  # of any one array: 2 GiB of float64


def read_only(array: Array) -> Array:
    """Make an array of our own read-only. Kernels get only such arrays, so each compiles once."""
    array.setflags(False)  # type: ignore[call-arg]  # naming `write` would triple the time
    return array


def set_frozen_fields(instance: object, **fields: object) -> None:
    """Set fields of a frozen dataclass while it is being built."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)


def unchecked_replace(instance: Value, **fields: object) -> Value:
    """`dataclasses.replace` for fields of our own making, which need no checking or copying."""
    changed, slots = object.__new__(type(instance)), getattr(instance, "__slots__", ())
    own = getattr(instance, "__dict__", None) or {name: getattr(instance, name) for name in slots}
    set_frozen_fields(changed, **own | fields)
    return changed


def unchecked(kind: type[Value], **fields: object) -> Value:
    """A frozen value whose fields are of our own making. Its arrays become read-only."""
    instance = object.__new__(kind)
    for name, value in fields.items():
        is_array = isinstance(value, np.ndarray)
        instance.__dict__[name] = read_only(np.ascontiguousarray(value)) if is_array else value
    return instance


def settings_alone(instance: Any) -> tuple[object, ...]:
    """A `__reduce__`: travel to another process as the settings, and prepare again there."""
    settings = {f.name: getattr(instance, f.name) for f in dataclasses.fields(instance) if f.init}
    return partial(instance.__class__, **settings), ()


def as_array(name: str, value: ArrayLike) -> NDArray[Any]:
    """`value` as an array of real numbers, of whatever type and shape it has."""
    if isinstance(value, np.ndarray) and hasattr(value, "mask") and np.ma.is_masked(value):
        raise InputError(f"{name} has masked values, which cannot be left out here")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise InputError(f"{name} must be a rectangular array: {error}") from error
    if array.dtype.kind not in "fiub":
        raise InputError(f"{name} must hold real numbers, got dtype {array.dtype}")
    return array


def _fits(actual: tuple[int, ...], shape: Shape) -> bool:
    if len(actual) != len(shape):
        return False
    for axis, wanted in enumerate(shape):  # a generator would cost more than many kernels
        if wanted != actual[axis] and not isinstance(wanted, str):
            return False
    return True


def as_view(value: object) -> Floats | None:
    """A read-only view of an array that needs no conversion, as most do not."""
    if type(value) is np.ndarray and value.dtype is _FLOAT64:
        flags = value.flags
        if flags.c_contiguous and flags.aligned and 0 < value.size <= MAX_CELLS:
            return read_only(value.view())
    return None


def _shaped(name: str, value: ArrayLike, shape: Shape, copy: bool) -> Floats:
    view = None if copy else as_view(value)  # on a short array, each step below outweighs a kernel
    if view is not None and (view.shape == shape or _fits(view.shape, shape)):
        return view
    array = as_array(name, value)
    if array.shape != shape and not _fits(array.shape, shape):
        wanted = ", ".join(map(str, shape)) + "," * (len(shape) == 1)
        raise InputError(f"{name} must have shape ({wanted}), got {array.shape}")
    if array.size == 0:
        raise InputError(f"{name} is empty: its shape is {array.shape}")
    if array.size > MAX_CELLS:
        raise InputError(f"{name} has {array.size:,} values; the limit is {MAX_CELLS:,}")
    if copy or not array.flags.aligned:
        return read_only(np.array(array, np.float64, order="C"))
    return read_only(np.asarray(array, np.float64, "C").view())


def _refuse(name: str, array: NDArray[Any], fine: NDArray[np.bool_], needs: str) -> InputError:
    index = np.unravel_index(np.argmin(fine), array.shape)
    value = "NaN" if np.isnan(array[index]) else f"{array[index]:g}"
    return InputError(f"{name}[{', '.join(map(str, index))}] is {value}; it must be {needs}")


def numbers(
    name: str,
    value: ArrayLike,
    shape: Shape,
    *,
    least: float = -LARGEST,
    most: float = LARGEST,
    copy: bool = False,
) -> Floats:
    """A read-only, C-contiguous float64 array within the given range."""
    array = _shaped(name, value, shape, copy)
    if not all_within(array.ravel(), least, most):
        fine = (array <= most) & (array >= least)
        raise _refuse(name, array, fine, f"finite, from {least:g} to {most:g}")
    return array


def frames(name: str, value: ArrayLike, dims: int | str, most: float = 1e45) -> Floats:
    """Features (T, dims) to train on, small enough that their statistics stay in range."""
    return numbers(name, value, ("T", dims), least=-most, most=most)


def log_scores(name: str, value: ArrayLike, shape: Shape, *, copy: bool = False) -> Floats:
    """Like `numbers`, with -inf allowed."""
    array = _shaped(name, value, shape, copy)
    if not all_within(array.ravel(), -np.inf, LARGEST):
        raise _refuse(name, array, array <= LARGEST, f"-inf or a number up to {LARGEST:g}")
    return array


def distributions(name: str, value: ArrayLike, shape: Shape) -> Floats:
    """A read-only copy whose rows, along the last axis, each sum to one."""
    array = numbers(name, value, shape, least=0.0, copy=True)
    sums = array.sum(axis=-1)
    if (errors := abs(sums - 1.0)).max() > 1e-5:
        worst = [int(i) for i in np.unravel_index(errors.argmax(), errors.shape)]
        raise InputError(f"{name}{worst or ''} must sum to one, got {sums[*worst]:g}")
    return array


def counts(name: str, value: ArrayLike, shape: Shape, most: int) -> Floats:
    """Like `numbers`, for whole ones from zero up."""
    array = _shaped(name, value, shape, False)
    if not all_counts(array.ravel(), float(most)):
        fine = (array >= 0) & (array <= most) & (array == np.floor(array))
        raise _refuse(name, array, fine, f"an integer from 0 to {most}")
    return array


def indices(name: str, value: ArrayLike, shape: Shape, stop: int) -> Indices:
    """A read-only int64 copy, each entry in range(stop)."""
    array = numbers(name, value, shape)
    fine = (array >= 0) & (array < stop) & (array == np.floor(array))
    if not fine.all():
        raise _refuse(name, array, fine, f"an integer from 0 to {stop - 1}")
    return read_only(array.astype(np.int64))


def integer(name: str, value: object, least: int, most: int = 2**63 - 1) -> int:
    """A whole number within the given range. A float such as 16000.0 counts."""
    whole = isinstance(value, int | np.integer) or (
        isinstance(value, float | np.floating) and float(value).is_integer()
    )
    if not (whole and least <= (result := int(cast(float, value))) <= most):
        limits = f"of at least {least}" if most == 2**63 - 1 else f"from {least} to {most}"
        raise InputError(f"{name} must be an integer {limits}, got {value!r}")
    return result


def real(name: str, value: object, least: float = -LARGEST, most: float = LARGEST) -> float:
    """A number within the given range."""
    if not (isinstance(value, Real) and least <= float(value) <= most):
        raise InputError(f"{name} must be a number from {least:g} to {most:g}, got {value!r}")
    return float(value)


def one_of(name: str, value: object, choices: Collection[str]) -> None:
    if not (isinstance(value, str) and value in choices):
        raise InputError(f"{name} must be one of {', '.join(choices)}; got {value!r}")


def instance(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a {kind.__name__}, got {type(value).__name__}")


def cells(what: str, rows: int, columns: int, most: int = MAX_CELLS) -> None:
    """Refuse a table that is too large, before it is allocated."""
    if rows * columns > most:
        raise InputError(f"{what} would need {rows:,} x {columns:,} cells; the limit is {most:,}")
