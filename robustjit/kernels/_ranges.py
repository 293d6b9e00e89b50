"""The scan behind every argument check."""

import numpy as np

from robustjit.kernels._jit import Reals, kernel


@kernel
def all_within(values: Reals, least: float | np.float32, most: float | np.float32) -> bool:
    """Whether all `values` (n,) lie from `least` to `most`. NaN does not."""
    inside = 0
    for i in range(len(values)):
        inside += (least <= values[i]) & (values[i] <= most)
    return inside == len(values)
