"""Named array types. A name gives the number of axes; each docstring gives their meaning."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Vector: TypeAlias = Floats
Matrix: TypeAlias = Floats
Indices: TypeAlias = NDArray[np.int64]
Singles: TypeAlias = NDArray[np.float32]
Votes: TypeAlias = NDArray[np.int32]
Mask: TypeAlias = NDArray[np.bool_]
