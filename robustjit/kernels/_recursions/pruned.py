"""Posteriors over a large graph: gamma_t(i) is proportional to alpha_t(i) beta_t(i).

The forward pass drops each state that holds less than a `least` share of a frame, and neither pass
follows its arcs. Probabilities are scaled in each frame, so no log is taken.
"""

import numpy as np

from robustjit.kernels._jit import Floats, Indices, Singles, kernel
from robustjit.kernels._vectors.exp_log import exp
from robustjit.kernels._vectors.lanes import (
    WIDTH,
    full,
    largest,
    load_edge,
    maximum,
    store,
)
from robustjit.kernels._vectors.tiles import LOWEST, padded

LEAST_LOG_OBS = -60.0  # under a frame's best, so that some path always goes on


@kernel
def pruned_posteriors(
    log_obs: Floats, init: Floats, offsets: Indices, targets: Indices, probs: Floats, least: float
) -> Singles:
    """gamma (T, N). State i has the arcs `offsets[i]:offsets[i + 1]`, at least one.

    A path may end in any state.
    """
    frames, n = log_obs.shape
    gamma, alive = np.empty((frames, n), np.float32), np.empty(n + 1, np.uint64)
    emitted, sums = np.empty(padded(n)), init.copy()
    for count in range(2 * frames):
        t = count if count < frames else 2 * frames - 1 - count
        peaks = full(LOWEST, WIDTH)
        for i in range(0, n, WIDTH):
            peaks = maximum(peaks, load_edge(log_obs, (t, i), LOWEST))
        peak = largest(peaks)
        for i in range(0, n, WIDTH):
            store(emitted, i, exp(maximum(load_edge(log_obs, (t, i), 0.0) - peak, LEAST_LOG_OBS)))

        mass, top, kept = 0.0, 0.0, 0
        if count < frames:  # `sums` has what flows into each state
            for i in range(n):
                emitted[i], sums[i] = emitted[i] * sums[i], 0.0
                mass, top = mass + emitted[i], max(top, emitted[i])
            for i in range(n):
                stays = emitted[i] > 0.0 and emitted[i] >= min(least * mass, top)
                gamma[t, i], alive[kept] = stays * emitted[i] / mass, i
                kept += stays
            for i in alive[:kept]:
                alpha = emitted[i] / mass
                for a in range(np.uint64(offsets[i]), np.uint64(offsets[i + np.uint64(1)])):
                    sums[np.uint64(targets[a])] += alpha * probs[a]
            continue

        for i in range(n):  # `sums` has b beta of the frame after
            alive[kept] = i
            kept += gamma[t, i] > 0.0
        for i in alive[:kept]:
            beta = 0.0
            for a in range(np.uint64(offsets[i]), np.uint64(offsets[i + np.uint64(1)])):
                beta += probs[a] * sums[np.uint64(targets[a])]
            beta = beta if count > frames else 1.0
            mass += gamma[t, i] * beta
            emitted[i], gamma[t, i] = emitted[i] * beta, gamma[t, i] * beta
            top = max(top, emitted[i])
        sums[:] = 0.0
        for i in alive[:kept]:
            sums[i], gamma[t, i] = emitted[i] / top, gamma[t, i] / mass
    return gamma
