"""Diagonal Gaussian mixtures, a tile of frames at a time with one frame in each lane.

Shapes: `frames` (T, D); `means` and `scales` (N, M, D), a scale being one over a standard
deviation; `log_peaks` (N, M), each Gaussian's weighted log density at its mean, or -inf for one
that is not in use; `states` (S,), the mixtures to work on.
"""

import numpy as np

from robustjit.kernels._elementary import exp, log
from robustjit.kernels._jit import Floats, Indices, kernel, step
from robustjit.kernels._lanes import (
    WIDE,
    WIDTH,
    Lanes,
    full,
    load,
    load_edge,
    maximum,
    store,
    store_edge,
)
from robustjit.kernels._rows import LOWEST, transpose_tile, untranspose_tile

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
def _densities(
    tile: Floats, centres: Floats, scales: Floats, log_peaks: Floats, densities: Floats
) -> tuple[Lanes, Lanes]:
    """Fill in one mixture's weighted densities over e^peak; returns the peak and their sum."""
    peak = full(LOWEST, WIDE)
    for m in range(len(log_peaks)):
        if log_peaks[m] > -np.inf:
            distance = full(0.0, WIDE)
            for d in range(len(tile)):
                z = load(tile, (d, 0), WIDE) * scales[m, d] - centres[m, d]
                distance += z * z
            score = log_peaks[m] - 0.5 * distance
            store(densities, (m, 0), score)
            peak = maximum(peak, score)
    mass = full(0.0, WIDE)
    for m in range(len(log_peaks)):
        if log_peaks[m] > -np.inf:
            density = exp(load(densities, (m, 0), WIDE) - peak)
            store(densities, (m, 0), density)
            mass += density
    return peak, mass


@kernel
def mixture_scores(
    frames: Floats, means: Floats, scales: Floats, log_peaks: Floats, states: Indices
) -> Floats:
    """log b (T, S): b_t(s) = sum_m w_sm N(x_t; mean_sm, variance_sm)."""
    _, components, dims = means.shape
    centres = _centres(means, scales, states)
    scores = np.empty((len(frames), len(states)))
    tile, densities = np.empty((dims, WIDE)), np.empty((components, WIDE))
    columns = np.empty((len(states), WIDE))
    for first in range(0, len(frames), WIDE):
        transpose_tile(frames, first, tile)
        for s in range(len(states)):
            state = states[s]
            peak, mass = _densities(tile, centres[s], scales[state], log_peaks[state], densities)
            store(columns, (s, 0), peak + log(mass))
        untranspose_tile(columns, scores, first)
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
    tile, densities = np.empty((dims, WIDE)), np.empty((components, WIDE))
    probs, shares, rows = np.zeros(WIDE), np.empty(WIDE), np.empty(WIDE, np.int64)
    for first in range(0, len(frames), WIDE):
        count = transpose_tile(frames, first, tile)
        for s in range(len(states)):
            state, occupancy = states[s], 0.0
            for lane in range(count):
                probs[lane] = state_probs[first + lane, s]
                occupancy += probs[lane]
            if occupancy < _NEGLIGIBLE:
                continue
            _, mass = _densities(tile, centres[s], scales[state], log_peaks[state], densities)
            scale = load(probs, 0, WIDE) / maximum(mass, 1.0)
            for m in range(components):
                if log_peaks[state, m] == -np.inf:
                    continue
                store(densities, (m, 0), scale * load(densities, (m, 0), WIDE))
                kept = 0
                for lane in range(count):
                    shares[kept], rows[kept] = densities[m, lane], first + lane
                    kept += densities[m, lane] >= _NEGLIGIBLE
                if kept == 0:
                    continue
                for k in range(kept):
                    counts[s, m] += shares[k]
                for d in range(0, dims, WIDTH):
                    mean = load_edge(means, (state, m, d), 0.0)
                    linear = load_edge(sums, (s, m, d), 0.0)
                    quadratic = load_edge(squares, (s, m, d), 0.0)
                    for k in range(kept):
                        deviation = load_edge(frames, (rows[k], d), 0.0) - mean
                        linear += shares[k] * deviation
                        quadratic += shares[k] * deviation * deviation
                    store_edge(sums, (s, m, d), linear)
                    store_edge(squares, (s, m, d), quadratic)
    return counts, sums, squares
