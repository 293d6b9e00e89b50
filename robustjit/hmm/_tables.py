"""Data frames and their columns as arrays, without importing the library that made them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robustjit._core import InputError, check, some


def as_table(name: str, value: ArrayLike) -> NDArray[Any]:
    """Real numbers of any type and shape. It is masked where `value` is, or holds a null."""
    if isinstance(value, np.ma.MaskedArray):
        check.as_array(name, value.data)
        return value
    if hasattr(value, "isna") and hasattr(value, "to_numpy"):
        return _from_pandas(name, value)
    try:
        return check.as_array(name, value)
    except InputError as error:
        if "dtype <U" in str(error) or "dtype |S" in str(error):
            raise InputError(f"{error}. {_NUMBER_THEM}") from None
        if "dtype object" not in str(error):
            raise
        return _from_objects(name, np.asarray(value))


_NUMBER_THEM = "Symbols can be numbered by np.unique(symbols, return_inverse=True)"


def _from_objects(name: str, objects: NDArray[Any]) -> NDArray[Any]:
    nulls = np.array([each is None for each in objects.flat], bool).reshape(objects.shape)
    values = check.as_array(name, np.where(nulls, 0, objects).tolist())
    return np.ma.MaskedArray(values, nulls) if nulls.any() else values


def _from_pandas(name: str, table: Any) -> NDArray[Any]:
    """`pd.NA` is missing by its nature. A NaN in a plain column is only NaN."""
    frame = table if table.ndim == 2 else table.to_frame() if hasattr(table, "to_frame") else None
    if frame is None:  # a bare extension array
        return np.ma.MaskedArray(table.to_numpy(np.float64, na_value=np.nan), table.isna())
    frame = frame.infer_objects() if any(kind.kind == "O" for kind in frame.dtypes) else frame
    kinds = list(frame.dtypes)
    numbers = [getattr(getattr(kind, "categories", None), "dtype", kind) for kind in kinds]
    if others := [repr(c) for c, x in zip(frame, numbers, strict=True) if x.kind not in "fiub"]:
        raise InputError(f"{name} has columns that are not numbers: {some(others)}. {_NUMBER_THEM}")
    is_nullable = np.array([not isinstance(kind, np.dtype) for kind in kinds], bool)
    if not is_nullable.any():
        return np.asarray(frame.to_numpy(None if len(set(kinds)) == 1 else np.float64))
    values = frame.astype(np.float64).to_numpy()
    return np.ma.MaskedArray(values, np.isnan(values) & is_nullable)
