"""Gaussian mixtures with full covariances: b(x) = sum_m exp(log_peak_m - |W_m x - c_m|^2 / 2).

A tile of frames is transposed to one frame in each lane, so each parameter loaded serves them all.

Shapes: `frames` (T, D); `whitening` (N, M, D, D), each W a lower triangle; `means` and `centres`
(N, M, D), with c = W mean; `log_peaks` (N, M), each Gaussian's weighted log density at its mean.
"""

from typing import Final, TypeAlias

import numpy as np

from robustjit.kernels._jit import Floats, borrowing_call, borrowing_step, kernel
from robustjit.kernels._vectors.exp_log import exp, log
from robustjit.kernels._vectors.lanes import WIDE, WIDTH, full, largest, load, maximum, store, total
from robustjit.kernels._vectors.tiles import LOWEST, read_columns, write_columns

_Gaussians: TypeAlias = tuple[Floats, Floats, Floats]

_NEGLIGIBLE: Final = 1e-30  # of a frame: a tile with no greater share is left out


@borrowing_step
def score_full(
    tile: Floats, whitening: Floats, centres: Floats, log_peaks: Floats, scores: Floats
) -> None:
    """Fill `scores` (K, WIDE) for K Gaussians."""
    for k in range(len(scores)):
        score = full(log_peaks[k], WIDE)
        for i in range(len(tile)):
            z = full(-centres[k, i], WIDE)
            for j in range(i + 1):
                z += whitening[k, i, j] * load(tile, (j, 0), WIDE)
            score = score - 0.5 * z * z
        store(scores, (k, 0), maximum(score, LOWEST))


@borrowing_step
def _share(
    tile: Floats, whitening: Floats, centres: Floats, log_peaks: Floats, shares: Floats, out: Floats
) -> None:
    """One mixture's score `out` (WIDE,) and, if it has several, its Gaussians' `shares`."""
    score_full(tile, whitening, centres, log_peaks, shares)
    for lane in range(0, WIDE, WIDTH):
        best, mass = load(shares, (0, lane), WIDTH), full(0.0, WIDTH)
        if len(shares) > 1:
            for m in range(len(shares)):
                best = maximum(best, load(shares, (m, lane), WIDTH))
            for m in range(len(shares)):
                store(shares, (m, lane), exp(load(shares, (m, lane), WIDTH) - best))
                mass += load(shares, (m, lane), WIDTH)
            best, scale = best + log(mass), 1.0 / mass
            for m in range(len(shares)):
                store(shares, (m, lane), load(shares, (m, lane), WIDTH) * scale)
        store(out, lane, best)


@borrowing_call
def _score_tiles(
    frames: Floats,
    gaussians: _Gaussians,
    tile: Floats,
    shares: Floats,
    columns: Floats,
    scores: Floats,
) -> None:
    whitening, centres, log_peaks = gaussians
    for first in range(0, len(frames), WIDE):
        read_columns(frames, first, tile)
        for s in range(len(columns)):
            _share(tile, whitening[s], centres[s], log_peaks[s], shares, columns[s])
        write_columns(columns, scores, first)


@kernel
def full_scores(frames: Floats, whitening: Floats, centres: Floats, log_peaks: Floats) -> Floats:
    """log b (T, N)."""
    states, components, dims = centres.shape
    scores, tile = np.empty((len(frames), states)), np.empty((dims, WIDE))
    shares, columns = np.empty((components, WIDE)), np.empty((states, WIDE))
    _score_tiles(frames, (whitening, centres, log_peaks), tile, shares, columns, scores)
    return scores


@borrowing_call
def _add_tiles(
    frames: Floats,
    state_probs: Floats,
    means: Floats,
    gaussians: _Gaussians,
    scratch: tuple[Floats, Floats, Floats, Floats, Floats],
    sums: Floats,
) -> None:
    """To the lower triangles of `sums`."""
    (whitening, centres, log_peaks), (states, components, dims) = gaussians, means.shape
    tile, gaps, probs, shares, unused = scratch
    for first in range(0, len(frames), WIDE):
        read_columns(frames, first, tile)
        for lane in range(read_columns(state_probs, first, probs), WIDE):
            for s in range(states):
                probs[s, lane] = 0.0
        for s in range(states):
            if largest(load(probs, (s, 0), WIDE)) < _NEGLIGIBLE:
                continue
            if components > 1:
                _share(tile, whitening[s], centres[s], log_peaks[s], shares, unused)
            for m in range(components):
                for d in range(dims):
                    store(gaps, (d, 0), load(tile, (d, 0), WIDE) - means[s, m, d])
                for i in range(dims + 1):
                    left = load(probs, (s, 0), WIDE) * load(shares, (m, 0), WIDE)
                    left = left * load(gaps, (i, 0), WIDE)
                    for j in range(i + 1):
                        sums[s, m, i, j] += total(left * load(gaps, (j, 0), WIDE))


@kernel
def full_statistics(
    frames: Floats,
    state_probs: Floats,
    means: Floats,
    whitening: Floats,
    centres: Floats,
    log_peaks: Floats,
) -> Floats:
    """Each Gaussian's sum of r y y^T (N, M, D + 1, D + 1), where y is x - mean and then a 1.

    `r` is its share of a frame, given `state_probs` (T, N).
    """
    states, components, dims = means.shape
    sums = np.zeros((states, components, dims + 1, dims + 1))
    tile, gaps, probs = np.empty((dims, WIDE)), np.ones((dims + 1, WIDE)), np.empty((states, WIDE))
    shares, unused = np.ones((components, WIDE)), np.empty(WIDE)
    scratch = tile, gaps, probs, shares, unused
    _add_tiles(frames, state_probs, means, (whitening, centres, log_peaks), scratch, sums)
    for s in range(states):
        for m in range(components):
            for i in range(dims + 1):
                for j in range(i):
                    sums[s, m, j, i] = sums[s, m, i, j]
    return sums


@kernel
def whitened(means: Floats, covariances: Floats, weights: Floats) -> _Gaussians:
    """`whitening`, `centres` and `log_peaks`. The `covariances` must be positive definite."""
    states, components, dims = means.shape
    whitening, centres = np.zeros(covariances.shape), np.zeros(means.shape)
    log_peaks, factor = np.empty((states, components)), np.empty((dims, dims))
    for s in range(states):
        for m in range(components):
            log_peaks[s, m] = np.log(weights[s, m]) - 0.5 * dims * np.log(2 * np.pi)
            for i in range(dims):
                for j in range(i + 1):  # a row of the Cholesky factor
                    rest = covariances[s, m, i, j]
                    for k in range(j):
                        rest -= factor[i, k] * factor[j, k]
                    factor[i, j] = rest / factor[j, j] if j < i else np.sqrt(rest)
                whitening[s, m, i, i] = 1.0  # and of its inverse
                for k in range(i):
                    for j in range(k + 1):
                        whitening[s, m, i, j] -= factor[i, k] * whitening[s, m, k, j]
                for j in range(i + 1):
                    whitening[s, m, i, j] /= factor[i, i]
                    centres[s, m, i] += whitening[s, m, i, j] * means[s, m, j]
                log_peaks[s, m] -= np.log(factor[i, i])
    return whitening, centres, log_peaks
