"""Weighted moments, as matrix products."""

import numpy as np

from robustjit._core import Floats, Matrix


def weighted_moments(frames: Matrix, weights: Matrix, centres: Matrix, has_gaps: bool) -> Floats:
    values = np.nan_to_num(frames) if has_gaps else frames
    mass, first, second = (weights.T @ x for x in (~np.isnan(frames), values, values**2))
    linear = first - mass * centres
    return np.stack([mass, linear, second - centres * (first + linear)], axis=1)
