"""Speech as a longer or shorter vocal tract would have made it."""

import numpy as np

from robustjit._core import Matrix

_KNEE = 0.8  # of the band: above this, the warp bends so that the top stays where it is


def warped(power: Matrix, factor: float) -> Matrix:
    """Power spectra (T, bins) with their frequencies multiplied by `factor`."""
    top = power.shape[1] - 1
    knee = _KNEE * top / max(factor, 1.0)
    sources = np.interp(np.arange(top + 1), [0, knee * factor, top], [0, knee, top])
    below = np.minimum(sources.astype(np.int64), top - 1)
    beyond = sources - below
    moved: Matrix = power.take(below, axis=1)
    moved *= 1 - beyond
    moved += power.take(below + 1, axis=1) * beyond
    return moved
