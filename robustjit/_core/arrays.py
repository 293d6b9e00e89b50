"""Named array types. A name gives the number of axes; each docstring gives their meaning."""

from typing import TypeAlias

import numpy as np

# `NDArray` would do, but it gives the shape as `Any`.
Floats: TypeAlias = np.ndarray[tuple[int, ...], np.dtype[np.float64]]
Vector: TypeAlias = Floats
Matrix: TypeAlias = Floats
Indices: TypeAlias = np.ndarray[tuple[int, ...], np.dtype[np.int64]]
Singles: TypeAlias = np.ndarray[tuple[int, ...], np.dtype[np.float32]]
Reals: TypeAlias = np.ndarray[tuple[int, ...], np.dtype[np.floating]]  # either of those types
Votes: TypeAlias = np.ndarray[tuple[int, ...], np.dtype[np.int32]]
ShortIndices: TypeAlias = Votes  # where there are too many to give each 64 bits
Mask: TypeAlias = np.ndarray[tuple[int, ...], np.dtype[np.bool_]]
