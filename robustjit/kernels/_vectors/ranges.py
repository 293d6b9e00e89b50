"""The scan behind every argument check: least <= x <= most for all x.

It counts the values in range and never leaves early, so the loop vectorises.
"""

import numpy as np

from robustjit.kernels._jit import Floats, Reals, kernel


@kernel
def all_within(values: Reals, least: float | np.float32, most: float | np.float32) -> bool:
    """Whether all `values` (n,) lie from `least` to `most`. NaN does not."""
    inside = 0
    for i in range(len(values)):
        inside += (least <= values[i]) & (values[i] <= most)
    return inside == len(values)


@kernel
def all_counts(values: Floats, most: float) -> bool:
    """Whether all `values` (n,) are whole numbers from 0 to `most`. NaN is not."""
    inside = 0
    for i in range(len(values)):
        inside += (values[i] >= 0.0) & (values[i] <= most) & (np.floor(values[i]) == values[i])
    return inside == len(values)


@kernel
def is_valid_ergodic(log_init: Floats, log_trans: Floats, log_obs: Floats, most: float) -> bool:
    """Whether a chain's scores are in range and no transition is impossible, in one call."""
    return (
        all_within(log_init, -np.inf, most)
        and all_within(log_trans.ravel(), -most, most)
        and all_within(log_obs.ravel(), -np.inf, most)
    )
