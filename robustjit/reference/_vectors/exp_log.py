"""Sums in the log domain."""

import numpy as np

from robustjit._core import Floats

LOWEST = np.finfo(np.float64).min


def log(values: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(values)


def logsumexp(values: Floats, axis: int) -> Floats:
    """As scipy's, without its cost per call."""
    peak = np.maximum(values.max(axis, keepdims=True), LOWEST)
    result: Floats = peak.squeeze(axis) + log(np.exp(values - peak).sum(axis))
    return result
