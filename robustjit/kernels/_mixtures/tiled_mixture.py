"""The E-step of one mixture in float32, with a Gaussian in each lane.

Both halves are matrix products with the frames' powers 1, x and x^2: one gives the scores, and the
other adds up the shares. Frames should be centred, or the squares lose their digits.

Shapes: `moments` (tiles, 2, D, WIDE) holds the means and then the variances. `log_weights` is
(tiles, WIDE), and far below any score for a lane that is not in use.
"""

import numpy as np

from robustjit.kernels._jit import Singles, as_written, borrowing_call
from robustjit.kernels._vectors.exp_log import exp, log
from robustjit.kernels._vectors.lanes import (
    WIDE,
    full,
    largest,
    load,
    maximum,
    store,
    total,
    where_above,
)
from robustjit.kernels._vectors.products import ZERO, multiply

_BLOCK = 96  # frames, whose scores stay in cache
_NEGLIGIBLE = np.float32(-30.0)  # nats. Far smaller shares would be denormal, which is slow.


@borrowing_call
def _terms(log_weights: Singles, moments: Singles, terms: Singles) -> None:
    """Each Gaussian's factors for the powers, but for a constant that all have."""
    dims = moments.shape[2]
    for n in range(len(moments)):
        sums = full(ZERO, WIDE)
        for d in range(dims):
            mean, variance = load(moments, (n, 0, d, 0), WIDE), load(moments, (n, 1, d, 0), WIDE)
            precision = 1.0 / variance
            store(terms, (n, 1 + d, 0), mean * precision)
            store(terms, (n, 1 + dims + d, 0), -0.5 * precision)
            sums += mean * mean * precision + log(variance)
        store(terms, (n, 0, 0), load(log_weights, (n, 0), WIDE) - 0.5 * sums)


@borrowing_call
def _exponentiate(scores: Singles, t: int) -> float:
    """Turn one frame's scores into odds, and give their sum."""
    peaks, mass, zero = load(scores, (0, t, 0), WIDE), full(ZERO, WIDE), full(ZERO, WIDE)
    for n in range(len(scores)):
        peaks = maximum(peaks, load(scores, (n, t, 0), WIDE))
    peak = largest(peaks)
    for n in range(len(scores)):
        behind = load(scores, (n, t, 0), WIDE) - peak
        odds = where_above(behind, full(_NEGLIGIBLE, WIDE), exp(behind), zero)
        store(scores, (n, t, 0), odds)
        mass += odds
    return total(mass)


@as_written
def tiled_statistics(powers: Singles, log_weights: Singles, moments: Singles) -> Singles:
    """(tiles, 1 + 2 D, WIDE): the `powers` (T, 1 + 2 D), each times a Gaussian's share of it."""
    tiles, (frames, size) = len(moments), powers.shape
    terms = np.empty((tiles, size, WIDE), np.float32)
    sums = np.empty((tiles, size, WIDE), np.float32)
    scores = np.empty((tiles, _BLOCK, WIDE), np.float32)
    scaled, more = np.empty((size, _BLOCK), np.float32), np.empty((size, WIDE), np.float32)
    _terms(log_weights, moments, terms)
    for first in range(0, frames, _BLOCK):
        count = min(_BLOCK, frames - first)
        for n in range(tiles):
            multiply(powers[first:], count, size, terms[n], scores[n])
        for t in range(count):
            scale = np.float32(1.0) / _exponentiate(scores, t)
            for d in range(size):
                scaled[d, t] = scale * powers[np.uint64(first + t), d]
        for n in range(tiles):
            multiply(scaled, size, count, scores[n], more)
            for d in range(size):
                before = load(sums, (n, d, 0), WIDE) if first else full(ZERO, WIDE)
                store(sums, (n, d, 0), before + load(more, (d, 0), WIDE))
    return sums
