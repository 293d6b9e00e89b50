"""The scan behind every argument check."""

from robustjit.kernels._jit import Floats, kernel


@kernel
def all_within(values: Floats, least: float, most: float) -> bool:
    """Whether all `values` (n,) lie from `least` to `most`. NaN does not."""
    inside = 0
    for i in range(len(values)):
        inside += (least <= values[i]) & (values[i] <= most)
    return inside == len(values)
