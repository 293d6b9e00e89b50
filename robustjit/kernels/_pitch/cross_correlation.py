"""Normalised cross-correlation at the middle of each frame: a.b / (|a| |b|), with b a lag after a.

Spans are whole vectors of float32, and one pass gathers all three sums.
"""

from typing import Final

import numpy as np

from robustjit.kernels._jit import Indices, Singles, kernel
from robustjit.kernels._vectors.lanes import full, load, total

SPAN_STEP: Final = 16


@kernel
def correlations(
    waves: Singles, shortest: Indices, longest: Indices, spans: Indices, columns: int
) -> Singles:
    """a.b / (|a| |b|) (T, columns) for each lag from `shortest` (T,) to `longest` (T,), then -1.

    a and b are `spans` (T,) samples of a row of `waves` (T, N), a lag apart and centred on its
    middle. A span is a multiple of 16, and with the longest lag at most N.
    """
    result = np.full((len(waves), columns), -1.0, np.float32)
    for t in range(len(waves)):
        for lag in range(shortest[t], longest[t] + 1):
            start = (waves.shape[1] - spans[t] - lag) // 2
            ab = aa = bb = full(np.float32(0.0), SPAN_STEP)
            for n in range(start, start + spans[t], SPAN_STEP):
                a, b = load(waves, (t, n), SPAN_STEP), load(waves, (t, n + lag), SPAN_STEP)
                ab, aa, bb = ab + a * b, aa + a * a, bb + b * b
            norms = np.sqrt(total(aa) * total(bb))
            result[t, lag - shortest[t]] = total(ab) / max(norms, np.float32(1e-15))
    return result
