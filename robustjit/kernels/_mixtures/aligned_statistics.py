"""Sums of r, r (x - mean) and r (x - mean)^2 over the frames aligned to each state.

A state's frames are gathered into one block, and scored against its own mixture alone.
"""

import numpy as np

from robustjit.kernels._jit import Floats, Indices, Singles, kernel
from robustjit.kernels._mixtures.gaussians import mixture_statistics


@kernel
def pooled_columns(values: Floats, groups: Indices, count: int) -> Floats:
    """(T, count): each column k of `values` (T, K) is added to column `groups[k]`."""
    pooled = np.zeros((len(values), count))
    for t in range(len(values)):
        for k in range(len(groups)):
            pooled[t, np.uint64(groups[k])] += values[t, k]
    return pooled


@kernel
def aligned_statistics(
    copies: int,
    frames: Singles,
    rows: Indices,
    offsets: Indices,
    means: Floats,
    scales: Floats,
    log_peaks: Floats,
) -> tuple[Floats, Floats, Floats]:
    """`mixture_statistics` of all N states, if state n owns `rows[offsets[n]:offsets[n + 1]]`.

    `frames` (T, any, D) has several versions of each frame, of which the first `copies` count.
    """
    counts, sums, squares = np.zeros(log_peaks.shape), np.zeros(means.shape), np.zeros(means.shape)
    components, dims = means.shape[1:]
    for state in range(len(means)):
        own = np.empty(((offsets[state + 1] - offsets[state]) * copies, dims))
        for t in range(len(own)):
            row = np.uint64(rows[offsets[state] + t // copies])
            copy = np.uint64(t % copies)
            for d in range(dims):
                own[t, d] = frames[row, copy, d]
        ones, states = np.ones((len(own), 1)), np.full(1, state)
        count, linear, quadratic = mixture_statistics(own, ones, means, scales, log_peaks, states)
        for m in range(components):
            counts[state, m] = count[0, m]
            for d in range(dims):
                sums[state, m, d], squares[state, m, d] = linear[0, m, d], quadratic[0, m, d]
    return counts, sums, squares
