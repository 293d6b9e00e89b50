"""The scan behind every argument check."""

import numpy as np

from robustjit._core import Vector


def all_within(values: Vector, least: float, most: float) -> bool:
    return bool(least <= values.min() and values.max() <= most)


def all_counts(values: Vector, most: float) -> bool:
    return bool(((values >= 0) & (values <= most) & (np.floor(values) == values)).all())
