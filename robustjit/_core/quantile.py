"""A quantile of one utterance's frames."""

import numpy as np

from robustjit._core.arrays import Vector


def quantile(values: Vector, share: float) -> float:
    """As `np.quantile`, whose own Python takes ten times as long as sorting an utterance does."""
    ordered, place = np.sort(values), share * (len(values) - 1)
    low, high = ordered[[int(place), min(int(place) + 1, len(values) - 1)]].tolist()
    return float(low + (high - low) * (place % 1))
