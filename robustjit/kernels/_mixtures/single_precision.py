"""log b_t(s) = log sum_m w_sm N(x_t; mean_sm, variance_sm), worked out in float32.

That is enough for a search, and puts twice the frames in a vector. A log density is linear in 1, x
and x^2, so scoring is a matrix product. A few states at a time meet all the frames, so a large
model is read from memory only once.
"""

import math
from typing import Any

import numpy as np

from robustjit.kernels._jit import (
    Floats,
    Indices,
    Singles,
    borrowing_call,
    int64,
    kernel,
)
from robustjit.kernels._vectors.exp_log import exp, log
from robustjit.kernels._vectors.lanes import WIDE, WIDTH, full, load, maximum, store, total
from robustjit.kernels._vectors.products import ZERO, multiply

# Standard deviations from the origin to a mean, beyond which too few digits are left.
_FURTHEST = np.float32(200.0)
_NARROWEST, _WIDEST, _LOUDEST = np.float32(1e-12), np.float32(1e12), 1e9
_YES: Any = np.True_  # not a literal, which numba would type twice
_ONE, _LOG_TAU = np.float32(1.0), math.log(2 * math.pi)


@borrowing_call
def _powers(frames: Floats, origin: Floats, tiles: Singles) -> bool:
    """Fill `tiles` with 1, x and x^2, a frame in each lane. Say whether they fit."""
    dims, fits = len(origin), _YES
    for t in range(len(tiles) * WIDE):
        n, lane = np.uint64(t // WIDE), np.uint64(t % WIDE)
        tiles[n, 0, lane] = 1.0
        for d in range(dims):
            x = frames[t, d] - origin[d] if t < len(frames) else 0.0
            tiles[n, np.uint64(1 + d), lane], tiles[n, np.uint64(1 + dims + d), lane] = x, x * x
            fits &= abs(x) <= _LOUDEST
    return bool(fits)


@borrowing_call
def _terms(
    weight: float, mean: Floats, variance: Floats, origin: Floats, row: Singles, parts: Singles
) -> bool:
    """Fill `row` with one Gaussian's factors for the powers. Say whether they fit."""
    dims, fits = len(origin), _YES
    for d in range(dims):
        spread, offset = np.float32(variance[d]), np.float32(mean[d] - origin[d])
        precision = _ONE / spread
        square = offset * offset * precision
        row[np.uint64(1 + d)] = offset * precision
        row[np.uint64(1 + dims + d)] = np.float32(-0.5) * precision
        parts[0, d], parts[1, d] = square, spread
        fits &= (square <= _FURTHEST * _FURTHEST) & (spread >= _NARROWEST) & (spread <= _WIDEST)
    sums = full(ZERO, WIDTH)
    for d in range(0, dims, WIDTH):
        sums += load(parts, (0, d), WIDTH) + log(load(parts, (1, d), WIDTH))
    row[0] = math.log(weight) - 0.5 * (total(sums) + dims * _LOG_TAU)
    return bool(fits)


@borrowing_call
def _log_sums(scores: Singles, starts: Indices, states: int) -> None:
    """Row s becomes the log of the sum of the exponentials of rows `starts[s]:starts[s + 1]`."""
    for s in range(states):
        top, mass = load(scores, (starts[s], 0), WIDE), full(ZERO, WIDE)
        for k in range(starts[s], starts[s + 1]):
            top = maximum(top, load(scores, (k, 0), WIDE))
        for k in range(starts[s], starts[s + 1]):
            mass += exp(load(scores, (k, 0), WIDE) - top)
        store(scores, (s, 0), top + log(mass))


@kernel
def single_scores(
    frames: Floats, weights: Floats, means: Floats, variances: Floats, states: Indices
) -> Floats:
    """(T, S), or no rows if any of the numbers is out of float32's reach."""
    (count, dims), components = frames.shape, weights.shape[1]
    origin = means[len(means) // 2, 0]  # any point among the means keeps the terms small
    tiles = np.empty(((count + WIDE - 1) // WIDE, 1 + 2 * dims, WIDE), np.float32)
    terms = np.empty((WIDTH * components, 1 + 2 * dims), np.float32)
    scores = np.empty((WIDTH * components, WIDE), np.float32)
    parts, starts = np.empty((2, dims + WIDTH), np.float32), np.empty(WIDTH + 1, np.int64)
    for d in range(dims + WIDTH):
        parts[0, d], parts[1, d] = 0.0, 1.0
    log_obs, fits = np.empty((count, len(states))), _powers(frames, origin, tiles)
    for first in range(0, len(states), WIDTH):  # whose scores fill a cache line
        group, used = min(WIDTH, len(states) - first), int64(0)
        for s in range(group):
            state, starts[s] = states[first + s], used
            for m in range(components):
                if weights[state, m] > 0.0:
                    mean, variance = means[state, m], variances[state, m]
                    fits &= _terms(weights[state, m], mean, variance, origin, terms[used], parts)
                    used += 1
        starts[group] = used
        if not fits:
            return np.empty((0, 0))
        for n in range(len(tiles)):
            multiply(terms, used, 1 + 2 * dims, tiles[n], scores)
            _log_sums(scores, starts, group)
            for lane in range(min(WIDE, count - n * WIDE)):
                for s in range(group):
                    log_obs[np.uint64(n * WIDE + lane), np.uint64(first + s)] = scores[s, lane]
    return log_obs
