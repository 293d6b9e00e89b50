"""Diagonal Gaussian mixtures: b(x) = sum_m exp(log_peak_m - |(x - mean_m) scale_m|^2 / 2).

A tile of frames is transposed to one frame in each lane, so each parameter loaded serves them all.

Shapes: `frames` (T, D); `means` and `scales` (N, M, D), a scale being one over a standard
deviation; `log_peaks` (N, M), each Gaussian's weighted log density at its mean, or -inf for one
that is not in use; `states` (S,), the mixtures to work on.
"""

import numpy as np
from numpy.typing import NDArray

from robustjit.kernels._jit import Floats, Indices, kernel, step
from robustjit.kernels._vectors.exp_log import exp, log
from robustjit.kernels._vectors.lanes import (
    HALF,
    WIDE,
    WIDTH,
    Lanes,
    full,
    largest,
    load,
    load_edge,
    maximum,
    minimum,
    store,
    total,
)
from robustjit.kernels._vectors.tiles import (
    LOWEST,
    padded,
    read_columns,
    write_columns,
)

_NEGLIGIBLE = 1e-14  # of a frame: a smaller share of it is left out of the statistics


@step
def _scaled_means(means: Floats, scales: Floats, states: Indices) -> Floats:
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
def _squared(z: Lanes) -> Lanes:
    return z * z


@step
def _distance(
    tile: Floats, scales: Floats, state: int, centres: Floats, s: int, m: int, sums: Floats
) -> Lanes:
    """sum_d ((x_d - mean_d) * scale_d)^2 from each frame of the tile to one Gaussian."""
    a = b = c = e = full(0.0, WIDTH)  # in one vector, the terms would not fit the registers
    for d in range(len(tile)):
        scale, centre = scales[np.uint64(state), m, d], centres[s, m, d]
        a += _squared(load(tile, (d, 0), WIDTH) * scale - centre)
        b += _squared(load(tile, (d, WIDTH), WIDTH) * scale - centre)
        c += _squared(load(tile, (d, 2 * WIDTH), WIDTH) * scale - centre)
        e += _squared(load(tile, (d, 3 * WIDTH), WIDTH) * scale - centre)
    store(sums, 0, a)
    store(sums, WIDTH, b)
    store(sums, 2 * WIDTH, c)
    store(sums, 3 * WIDTH, e)
    return load(sums, 0, WIDE)


@kernel
def mixture_scores(
    frames: Floats, means: Floats, scales: Floats, log_peaks: Floats, states: Indices
) -> Floats:
    """log b (T, S): b_t(s) = sum_m w_sm N(x_t; mean_sm, variance_sm)."""
    _, components, dims = means.shape
    centres = _scaled_means(means, scales, states)
    scores = np.empty((len(frames), len(states)))
    tile, non_max, scratch = np.empty((dims, WIDE)), np.empty((components, WIDE)), np.empty(WIDE)
    columns = np.zeros((WIDTH, WIDE))  # a few states' scores, to be written a cache line at a time
    for first in range(0, len(frames), WIDE):
        count = read_columns(frames, first, tile)
        for s, state in enumerate(states):
            # Whichever of two scores loses is set aside, so that the best needs no exp.
            best, used = full(-np.inf, WIDE), 0
            for m in range(components):
                if log_peaks[state, m] > -np.inf:
                    distance = _distance(tile, scales, state, centres, s, m, scratch)
                    score = log_peaks[state, m] - 0.5 * distance
                    store(non_max, (used, 0), minimum(best, score))
                    best, used = maximum(best, score), used + 1
            store(columns, (s % WIDTH, 0), best)
            for lane in range(0, WIDE if used > 1 else 0, HALF):
                top, mass = load(columns, (s % WIDTH, lane), HALF), full(1.0, HALF)
                for m in range(1, used):
                    mass += exp(load(non_max, (m, lane), HALF) - maximum(top, LOWEST))
                store(columns, (s % WIDTH, lane), top + log(mass))
            if len(states) <= WIDTH:
                if s == len(states) - 1:
                    write_columns(columns, scores, first)
            elif s % WIDTH == WIDTH - 1 or s == len(states) - 1:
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
    centres = _scaled_means(means, scales, states)
    counts, width = np.zeros((len(states), components)), padded(dims)
    # A masked store is slow on some processors, so the sums are padded to whole vectors.
    moments = np.zeros((len(states), components, 2, width))
    tile, shares, scratch = np.empty((dims, WIDE)), np.empty((components, WIDE)), np.empty(WIDE)
    probs, rows, whole = np.zeros(WIDE), np.empty(WIDE + 1, np.uint64), np.zeros((WIDE, width))
    for first in range(0, len(frames), WIDE):
        count = read_columns(frames, first, tile)
        probs[count:] = 0.0
        for lane in range(count):
            for d in range(0, dims, WIDTH):
                store(whole, (lane, d), load_edge(frames, (first + lane, d), 0.0))
        for s, state in enumerate(states):
            for lane in range(count):
                probs[lane] = state_probs[np.uint64(first + lane), np.uint64(s)]
            if total(load(probs, 0, WIDE)) < _NEGLIGIBLE:
                continue
            best = full(LOWEST, WIDE)
            for m in range(components):
                if log_peaks[state, m] > -np.inf:
                    distance = _distance(tile, scales, state, centres, s, m, scratch)
                    store(shares, (m, 0), log_peaks[state, m] - 0.5 * distance)
                    best = maximum(best, load(shares, (m, 0), WIDE))
            store(scratch, 0, best)
            for lane in range(0, WIDE, HALF):
                top, mass = load(scratch, lane, HALF), full(0.0, HALF)
                for m in range(components):
                    if log_peaks[state, m] > -np.inf:
                        store(shares, (m, lane), exp(load(shares, (m, lane), HALF) - top))
                        mass += load(shares, (m, lane), HALF)
                store(probs, lane, load(probs, lane, HALF) / maximum(mass, 1.0))
            for m in range(components):
                if log_peaks[state, m] > -np.inf:
                    store(scratch, 0, load(probs, 0, WIDE) * load(shares, (m, 0), WIDE))
                    kept = _active_lanes(scratch, rows)
                    if kept:
                        counts[s, m] += total(load(scratch, 0, WIDE))
                        _accumulate(whole, scratch, rows, kept, means[state, m], moments[s, m])
    return counts, moments[:, :, 0, :dims].copy(), moments[:, :, 1, :dims].copy()


@step
def _active_lanes(shares: Floats, rows: NDArray[np.uint64]) -> int:
    """List in `rows` the lanes whose `shares` count, and say how many there are."""
    kept = 0
    if largest(load(shares, 0, WIDE)) >= _NEGLIGIBLE:
        for lane in range(WIDE):
            rows[np.uint64(kept)] = lane
            kept += shares[lane] >= _NEGLIGIBLE
    return kept


@step
def _accumulate(
    whole: Floats, shares: Floats, rows: NDArray[np.uint64], kept: int, mean: Floats, sums: Floats
) -> None:
    """Add the `kept` frames of `whole` to one Gaussian's `sums` (2, any)."""
    for d in range(0, len(mean), WIDTH):
        centre = load_edge(mean, d, 0.0)
        linear, quadratic = load(sums, (0, d), WIDTH), load(sums, (1, d), WIDTH)
        more = full(0.0, WIDTH)
        for k in range(1, kept, 2):  # two frames, as each sum must wait for the last
            t, u = rows[np.uint64(k - 1)], rows[np.uint64(k)]
            one, two = load(whole, (t, d), WIDTH) - centre, load(whole, (u, d), WIDTH) - centre
            left, right = shares[t] * one, shares[u] * two
            linear = linear + (left + right)
            quadratic = quadratic + left * one
            more = more + right * two
        if kept & 1:
            t = rows[np.uint64(kept - 1)]
            one = load(whole, (t, d), WIDTH) - centre
            linear, more = linear + shares[t] * one, more + shares[t] * one * one
        store(sums, (0, d), linear)
        store(sums, (1, d), quadratic + more)
