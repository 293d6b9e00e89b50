"""Diagonal Gaussian mixtures, a tile of frames at a time with one frame in each lane.

Shapes: `frames` (T, D); `means` and `scales` (N, M, D), a scale being one over a standard
deviation; `log_peaks` (N, M), each Gaussian's weighted log density at its mean, or -inf for one
that is not in use; `states` (S,), the mixtures to work on.
"""

import numpy as np

from robustjit.kernels._elementary import exp, log
from robustjit.kernels._jit import Floats, Indices, kernel, step
from robustjit.kernels._lanes import (
    HALF,
    WIDE,
    WIDTH,
    Lanes,
    full,
    load,
    load_edge,
    maximum,
    minimum,
    store,
    store_edge,
)
from robustjit.kernels._rows import LOWEST, padded, transpose_tile

_NEGLIGIBLE = 1e-14  # of a frame: a smaller share of it is left out of the statistics


@step
def _centres(means: Floats, scales: Floats, states: Indices) -> Floats:
    """means * scales, which turns (x - mean) * scale into one multiply-add."""
    _, components, dims = means.shape
    centres = np.empty((len(states), components, dims))
    for s in range(len(states)):
        state = np.uint64(states[s])
        for m in range(components):
            for d in range(dims):
                centres[s, m, d] = means[state, m, d] * scales[state, m, d]
    return centres


@step
def _distance(
    tile: Floats, scales: Floats, state: int, centres: Floats, s: int, m: int, sums: Floats
) -> Lanes:
    """sum_d ((x_d - mean_d) * scale_d)^2 from each frame of the tile to one Gaussian."""
    for lane in range(0, WIDE, HALF):
        distance = full(0.0, HALF)
        for d in range(len(tile)):
            z = load(tile, (d, lane), HALF) * scales[np.uint64(state), m, d] - centres[s, m, d]
            distance += z * z
        store(sums, lane, distance)
    return load(sums, 0, WIDE)


@kernel
def mixture_scores(
    frames: Floats, means: Floats, scales: Floats, log_peaks: Floats, states: Indices
) -> Floats:
    """log b (T, S): b_t(s) = sum_m w_sm N(x_t; mean_sm, variance_sm)."""
    _, components, dims = means.shape
    centres = _centres(means, scales, states)
    scores = np.empty((len(frames), len(states)))
    tile, beaten, room = np.empty((dims, WIDE)), np.empty((components, WIDE)), np.empty(WIDE)
    columns = np.zeros((WIDTH, WIDE))  # a few states' scores, to be written a cache line at a time
    for first in range(0, len(frames), WIDE):
        count = transpose_tile(frames, first, tile)
        for s, state in enumerate(states):
            # Whichever of two scores loses is set aside, so that the best needs no exp.
            best, used = full(-np.inf, WIDE), 0
            for m in range(components):
                if log_peaks[state, m] > -np.inf:
                    score = log_peaks[state, m] - 0.5 * _distance(
                        tile, scales, state, centres, s, m, room
                    )
                    store(beaten, (used, 0), minimum(best, score))
                    best, used = maximum(best, score), used + 1
            if used > 1:
                mass = full(1.0, WIDE)
                for m in range(1, used):
                    mass += exp(load(beaten, (m, 0), WIDE) - maximum(best, LOWEST))
                best += log(mass)
            store(columns, (s % WIDTH, 0), best)
            if s % WIDTH == WIDTH - 1 or s == len(states) - 1:
                start = np.uint64(s - s % WIDTH)
                for lane in range(count):
                    for k in range(s % WIDTH + 1):
                        scores[np.uint64(first + lane), start + np.uint64(k)] = columns[k, lane]
    return scores


@kernel
def mixture_statistics(
    frames: Floats,
    state_probs: Floats,
    means: Floats,
    scales: Floats,
    log_peaks: Floats,
    states: Indices,
) -> tuple[Floats, Floats, Floats]:
    """Each Gaussian's sums of r (S, M), of r (x - mean) and of r (x - mean)^2 (S, M, D).

    `r` is its share of a frame, given `state_probs` (T, S). Sums about the present means keep
    their precision however far the features lie from zero.
    """
    _, components, dims = means.shape
    centres = _centres(means, scales, states)
    counts = np.zeros((len(states), components))
    sums, squares = np.zeros(centres.shape), np.zeros(centres.shape)
    tile, densities, room = np.empty((dims, WIDE)), np.empty((components, WIDE)), np.empty(WIDE)
    probs, shares, rows = np.zeros(WIDE), np.empty(WIDE + 1), np.empty(WIDE + 1, np.int64)
    whole = np.zeros((WIDE, padded(dims)))  # the tile's frames as rows of whole vectors
    for first in range(0, len(frames), WIDE):
        count = transpose_tile(frames, first, tile)
        for lane in range(count):
            for d in range(0, dims, WIDTH):
                store(whole, (lane, d), load_edge(frames, (first + lane, d), 0.0))
        for s, state in enumerate(states):
            occupancy = 0.0
            for lane in range(count):
                probs[lane] = state_probs[first + lane, s]
                occupancy += probs[lane]
            if occupancy < _NEGLIGIBLE:
                continue

            best, mass = full(LOWEST, WIDE), full(0.0, WIDE)
            for m in range(components):
                if log_peaks[state, m] > -np.inf:
                    score = log_peaks[state, m] - 0.5 * _distance(
                        tile, scales, state, centres, s, m, room
                    )
                    store(densities, (m, 0), score)
                    best = maximum(best, score)
            for m in range(components):
                if log_peaks[state, m] > -np.inf:
                    store(densities, (m, 0), exp(load(densities, (m, 0), WIDE) - best))
                    mass += load(densities, (m, 0), WIDE)
            scale = load(probs, 0, WIDE) / maximum(mass, 1.0)

            for m in range(components):
                if log_peaks[state, m] == -np.inf:
                    continue
                store(densities, (m, 0), scale * load(densities, (m, 0), WIDE))
                kept = 0
                for lane in range(count):
                    shares[kept], rows[kept] = densities[m, lane], lane
                    kept += densities[m, lane] >= _NEGLIGIBLE
                if kept == 0:
                    continue
                shares[kept], rows[kept], mass_kept = 0.0, 0, 0.0
                for k in range(kept):
                    mass_kept += shares[k]
                counts[s, m] += mass_kept
                for d in range(0, dims, WIDTH):
                    mean = load_edge(means, (state, m, d), 0.0)
                    linear = load_edge(sums, (s, m, d), 0.0)
                    quadratic = load_edge(squares, (s, m, d), 0.0)
                    for k in range(0, kept, 2):  # two frames, as each sum must wait for the last
                        one = load(whole, (rows[np.uint64(k)], d), WIDTH) - mean
                        two = load(whole, (rows[np.uint64(k + 1)], d), WIDTH) - mean
                        left, right = shares[np.uint64(k)] * one, shares[np.uint64(k + 1)] * two
                        linear += left + right
                        quadratic += left * one + right * two
                    store_edge(sums, (s, m, d), linear)
                    store_edge(squares, (s, m, d), quadratic)
    return counts, sums, squares
