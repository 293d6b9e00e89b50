"""Forward and backward over a list of arcs: alpha_t(j) = b_t(j) sum_i alpha_t-1(i) a_ij.

Time is linear in the number of arcs. A frame's terms lie in one array, so `exp` runs on vectors.

Arc `a` leads from `sources[a]` to `targets[a]` with `log_probs[a]`, in any order.
Other shapes: `log_init` and `log_final` (N,), `log_obs` (T, N).
"""

import numpy as np

from robustjit.kernels._jit import Floats, Indices, kernel
from robustjit.kernels._vectors.exp_log import exp, log
from robustjit.kernels._vectors.lanes import (
    WIDTH,
    full,
    load,
    load_edge,
    minimum,
    store,
    store_edge,
)
from robustjit.kernels._vectors.tiles import BACKWARD, FORWARD, LOWEST, log_dot, padded


@kernel
def _sweep(
    log_start: Floats,
    sources: Indices,
    targets: Indices,
    log_probs: Floats,
    log_obs: Floats,
    backward: np.bool_,
    lattice: Floats,
) -> Floats:
    """Run the recursion either way in time, and return its last scores, the frame's included.

    `lattice` receives alpha or beta, unless it has no rows.
    """
    frames, n = log_obs.shape
    arcs, size = len(sources), padded(n)
    terms, joint = np.zeros(padded(arcs)), np.empty(size)
    peaks, sums = np.zeros(size), np.ones(size)  # a state's score is peak + log(sum)
    for j in range(n):
        peaks[j] = log_start[j]

    for count in range(frames):
        t = frames - 1 - count if backward else count
        for j in range(0, n, WIDTH):
            before = load(peaks, j, WIDTH) + log(load(sums, j, WIDTH))
            after = before + load_edge(log_obs, (t, j), -np.inf)
            store(joint, j, after)
            if len(lattice):
                store_edge(lattice, (t, j), before if backward else after)
            store(peaks, j, full(LOWEST, WIDTH))
            store(sums, j, full(0.0, WIDTH))

        # Unsigned indices spare numba its test for counting from the end.
        for a in range(arcs):
            target = np.uint64(targets[a])
            terms[a] = term = joint[np.uint64(sources[a])] + log_probs[a]
            peaks[target] = term if term > peaks[target] else peaks[target]
        for a in range(arcs):
            terms[a] -= peaks[np.uint64(targets[a])]
        for a in range(0, arcs, WIDTH):
            store(terms, a, exp(load(terms, a, WIDTH)))
        for a in range(arcs):
            sums[np.uint64(targets[a])] += terms[a]
    return joint[:n]


@kernel
def sparse_log_likelihood(
    log_init: Floats,
    sources: Indices,
    targets: Indices,
    log_probs: Floats,
    log_obs: Floats,
    log_final: Floats,
) -> float:
    """log p(x_1..T), in memory that does not grow with T."""
    last = _sweep(log_init, sources, targets, log_probs, log_obs, FORWARD, np.empty((0, 0)))
    return log_dot(last, log_final)


@kernel
def sparse_forward(
    log_init: Floats,
    sources: Indices,
    targets: Indices,
    log_probs: Floats,
    log_obs: Floats,
    log_final: Floats,
) -> tuple[Floats, float]:
    """log alpha (T, N), with alpha_t(j) = b_t(j) sum_i alpha_t-1(i) a_ij, and log p(x_1..T)."""
    log_alpha = np.empty(log_obs.shape)
    last = _sweep(log_init, sources, targets, log_probs, log_obs, FORWARD, log_alpha)
    return log_alpha, log_dot(last, log_final)


@kernel
def sparse_backward(
    sources: Indices, targets: Indices, log_probs: Floats, log_obs: Floats, log_final: Floats
) -> Floats:
    """log beta (T, N): beta_t(i) = sum_j a_ij b_t+1(j) beta_t+1(j)."""
    log_beta = np.empty(log_obs.shape)
    _sweep(log_final, targets, sources, log_probs, log_obs, BACKWARD, log_beta)
    return log_beta


@kernel
def sparse_transition_counts(
    sources: Indices,
    targets: Indices,
    log_probs: Floats,
    log_obs: Floats,
    log_alpha: Floats,
    log_beta: Floats,
    log_likelihood: float,
) -> Floats:
    """Expected uses of each arc: sum_t alpha_t(i) a_ij b_t+1(j) beta_t+1(j) / p."""
    arcs = len(sources)
    terms, counts = np.zeros(padded(arcs)), np.zeros(padded(arcs))
    for t in range(1, len(log_obs)):
        for a in range(arcs):
            i, j = np.uint64(sources[a]), np.uint64(targets[a])
            terms[a] = log_alpha[t - 1, i] + log_probs[a] + log_obs[t, j] + log_beta[t, j]
        for a in range(0, arcs, WIDTH):
            term = exp(minimum(load(terms, a, WIDTH) - log_likelihood, 0.0))
            store(counts, a, load(counts, a, WIDTH) + term)
    return counts[:arcs]
