"""Operations along time, on any features (T, D)."""

import numpy as np
from numpy.typing import ArrayLike

from robustjit import kernels
from robustjit._core import Matrix, check


def deltas(features: ArrayLike, *, reach: int = 2) -> Matrix:
    """Least-squares slopes (T, D) over `reach` frames either side, with the end frames repeated.

    >>> deltas([[0.0], [1.0], [2.0], [3.0]], reach=1).ravel()
    array([0.5, 1. , 1. , 0.5])
    """
    features = check.numbers("features", features, ("T", "D"))
    return kernels.deltas(features, check.integer("reach", reach, 1, 1000))


def normalize(features: ArrayLike, *, variance: bool = True) -> Matrix:
    """Give each feature mean zero and, if asked, variance one. A constant one becomes zero."""
    features = check.numbers("features", features, ("T", "D"))
    centred: Matrix = features - features[0]
    centred -= centred.mean(axis=0)
    if variance:
        deviation = centred.std(axis=0)
        centred /= np.where(deviation > 1e-12 * abs(features).max(axis=0), deviation, np.inf)
    return centred
