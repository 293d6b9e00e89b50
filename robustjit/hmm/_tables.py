"""Data frames and their columns as arrays, without importing the library that made them."""

from contextlib import suppress
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robustjit._core import InputError, Mask, check, some

_NUMBER_THEM = "Symbols can be numbered by np.unique(symbols, return_inverse=True)"


def as_table(name: str, value: ArrayLike) -> NDArray[Any]:
    """Real numbers of any type and shape. It is masked where `value` is, or holds a null."""
    if isinstance(value, np.ma.MaskedArray):
        check.as_array(name, value.data)
        return value
    if hasattr(value, "isna") and hasattr(value, "to_numpy"):
        return _from_pandas(name, value)
    with suppress(ValueError):  # of a ragged list, which the check below names
        value = np.asarray(value)
    if isinstance(value, np.ndarray) and value.dtype.kind in "US":
        raise InputError(f"{name} must hold real numbers, got text. {_NUMBER_THEM}")
    if isinstance(value, np.ndarray) and value.dtype.kind == "O" and value.ndim:
        nulls = np.array([each is None for each in value.flat], bool)
        return _from_objects(name, value, nulls.reshape(value.shape))
    return check.as_array(name, value)


def _from_objects(name: str, objects: NDArray[Any], nulls: Mask) -> NDArray[Any]:
    values = check.as_array(name, np.where(nulls, 0, objects).tolist())
    return np.ma.MaskedArray(values, nulls) if nulls.any() else values


def _from_pandas(name: str, table: Any) -> NDArray[Any]:
    """`pd.NA` is missing by its nature. A NaN in a plain column is only NaN."""
    columns = list(table.items()) if table.ndim == 2 else [(getattr(table, "name", 0), table)]
    arrays, others = [], []
    for label, column in columns:
        try:
            arrays.append(_column(name, column))
        except InputError:
            others.append(repr(label))
    if others:
        raise InputError(f"{name} has columns that are not numbers: {some(others)}. {_NUMBER_THEM}")
    if table.ndim == 1 or not arrays:
        return arrays[0] if arrays else np.empty(table.shape)
    if any(isinstance(array, np.ma.MaskedArray) for array in arrays):
        return cast(NDArray[Any], np.ma.column_stack(arrays))
    is_one_block = all(kind == arrays[0].dtype for kind in table.dtypes)  # which needs no copy
    return np.asarray(table) if is_one_block else np.column_stack(arrays)


def _column(name: str, column: Any) -> NDArray[Any]:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind != "O":
        return check.as_array(name, column)
    nulls = np.asarray(column.isna())
    if column.dtype.kind in "fiub":
        return np.ma.MaskedArray(column.to_numpy(np.float64, na_value=np.nan), nulls)
    return _from_objects(name, np.asarray(column, object), nulls)
