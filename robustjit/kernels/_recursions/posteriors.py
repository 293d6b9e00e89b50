"""State posteriors: gamma_t(j) = alpha_t(j) beta_t(j) / sum_i alpha_t(i) beta_t(i).

Each frame is a softmax, with `exp` taken over a vector of states at once.
"""

import numpy as np

from robustjit.kernels._jit import Floats, kernel
from robustjit.kernels._vectors.exp_log import exp
from robustjit.kernels._vectors.lanes import (
    WIDTH,
    full,
    largest,
    load,
    load_edge,
    maximum,
    store,
    store_edge,
    total,
)
from robustjit.kernels._vectors.tiles import LOWEST, padded


@kernel
def state_posteriors(log_alpha: Floats, log_beta: Floats) -> Floats:
    """gamma (T, N): alpha * beta, normalised in each frame. An impossible frame is all zeros."""
    frames, n = log_alpha.shape
    gamma, row = np.empty((frames, n)), np.empty(padded(n))
    for t in range(frames):
        peaks = full(LOWEST, WIDTH)
        for j in range(0, n, WIDTH):
            scores = load_edge(log_alpha, (t, j), -np.inf) + load_edge(log_beta, (t, j), 0.0)
            store(row, j, scores)
            peaks = maximum(peaks, scores)
        peak, sums = largest(peaks), full(0.0, WIDTH)
        for j in range(0, n, WIDTH):
            weights = exp(load(row, j, WIDTH) - peak)
            store(row, j, weights)
            sums += weights
        scale = 1.0 / max(total(sums), 1.0)
        for j in range(0, n, WIDTH):
            store_edge(gamma, (t, j), scale * load(row, j, WIDTH))
    return gamma
