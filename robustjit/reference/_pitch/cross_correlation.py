"""Normalised cross-correlation at the middle of each frame."""

import numpy as np

from robustjit._core import Indices, Singles


def correlations(
    waves: Singles, shortest: Indices, longest: Indices, spans: Indices, columns: int
) -> Singles:
    result = np.full((len(waves), columns), -1.0, np.float32)
    for t, span in enumerate(spans):
        lags = np.arange(shortest[t], longest[t] + 1)
        starts = (waves.shape[1] - span - lags) // 2
        pieces = np.lib.stride_tricks.sliding_window_view(waves[t], span)
        a, b = pieces[starts], pieces[starts + lags]
        norms = np.sqrt(np.vecdot(a, a) * np.vecdot(b, b))
        result[t, : len(lags)] = np.vecdot(a, b) / np.maximum(norms, 1e-15)
    return result
