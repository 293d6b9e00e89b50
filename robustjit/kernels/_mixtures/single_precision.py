"""log b_t(s) = log sum_m w_sm N(x_t; mean_sm, variance_sm), worked out in float32.

That is enough for a search, and puts twice the frames in a vector. A log density is linear in x and
x^2, and one state at a time meets all the frames, so a large model is read from memory only once.
"""

import math

import numpy as np

from robustjit.kernels._jit import Floats, Indices, Singles, int64, kernel, step
from robustjit.kernels._vectors.exp_log import exp, log
from robustjit.kernels._vectors.lanes import (
    HALF,
    WIDE,
    WIDTH,
    full,
    load,
    maximum,
    store,
    to_float64,
)

LARGEST = (
    200.0  # standard deviations from the origin to a mean, beyond which too few digits are left
)
_ZERO, _LOWEST = np.float32(0.0), np.float32(-3e38)


@step
def _expand(means: Floats, variances: Floats, origin: Floats, m: int, row: Singles) -> float:
    """Fill `row` with Gaussian m's weights for x and for x^2, and give its log density at x = 0."""
    dims = len(origin)
    fits: np.bool_ = np.True_
    for d in range(dims):
        precision = np.float32(1.0) / np.float32(variances[m, d])
        mean = np.float32(means[m, d] - origin[d])
        row[d], row[dims + d] = mean * precision, np.float32(-0.5) * precision
        fits &= (mean * mean * precision <= LARGEST**2) & (precision <= 1e12) & (precision >= 1e-12)
    squares, determinant = 0.0, 1.0
    for d in range(dims):
        squares += (means[m, d] - origin[d]) * row[d]
        determinant *= 2 * math.pi * variances[m, d]
    fits &= 1e-300 < determinant < 1e300
    return -0.5 * (squares + math.log(determinant)) if fits else np.nan


@step
def _score_tile(tile: Singles, terms: Singles, peaks: Singles, used: int, scores: Singles) -> None:
    """`scores` (M, frames) gets a row for each Gaussian."""
    for pair in range(0, used, 2):  # two at once, or each sum would wait for its last term
        k, j = np.uint64(pair), np.uint64(min(pair + 1, used - 1))
        one, other = full(peaks[k], WIDE), full(peaks[j], WIDE)
        for d in range(len(tile)):
            powers = load(tile, (d, 0), WIDE)
            one, other = one + powers * terms[k, d], other + powers * terms[j, d]
        store(scores, (k, 0), one)
        store(scores, (j, 0), other)


@kernel
def single_scores(
    frames: Floats, weights: Floats, means: Floats, variances: Floats, states: Indices
) -> Floats:
    """(T, S), or no rows if any of the numbers is out of float32's reach."""
    (count, dims), components = frames.shape, weights.shape[1]
    tiles = np.zeros(((count + WIDE - 1) // WIDE, 2 * dims, WIDE), np.float32)
    origin = means[len(means) // 2, 0]  # any point among the means keeps the terms small
    for t in range(count):
        for d in range(dims):
            x = frames[t, d] - origin[d]
            if abs(x) > 1e9:
                return np.empty((0, 0))
            tiles[t // WIDE, d, t % WIDE], tiles[t // WIDE, dims + d, t % WIDE] = x, x * x
    terms, peaks = np.empty((components, 2 * dims), np.float32), np.empty(components, np.float32)
    scores, log_obs = np.empty((components, WIDE), np.float32), np.empty((count, len(states)))
    columns = np.empty((WIDTH, len(tiles) * WIDE + WIDTH))  # written out a cache line at a time
    for s, state in enumerate(states):
        used, own_means, own_variances = int64(0), means[state], variances[state]
        for m in range(components):
            if weights[state, m] > 0.0:
                height = _expand(own_means, own_variances, origin, m, terms[used])
                if math.isnan(height):
                    return np.empty((0, 0))
                peaks[used], used = height + math.log(weights[state, m]), used + 1
        for n in range(len(tiles)):
            _score_tile(tiles[n], terms, peaks, used, scores)
            for lane in range(0, WIDE, HALF):
                top, mass = full(_LOWEST, HALF), full(_ZERO, HALF)
                for k in range(used):
                    top = maximum(top, load(scores, (k, lane), HALF))
                for k in range(used):
                    mass += exp(load(scores, (k, lane), HALF) - top)
                total = to_float64(top) + log(to_float64(mass))
                store(columns, (s % WIDTH, n * WIDE + lane), total)
        if s % WIDTH == WIDTH - 1 or s == len(states) - 1:
            start = np.uint64(s - s % WIDTH)
            for t in range(count):
                for k in range(s % WIDTH + 1):
                    log_obs[t, start + np.uint64(k)] = columns[k, t]
    return log_obs
