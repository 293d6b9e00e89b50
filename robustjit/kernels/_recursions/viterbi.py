"""The best state path: delta_t(j) = b_t(j) max_i delta_t-1(i) a_ij.

The dense kernel keeps only maxima, which vectorise, and finds each argmax again on the way back.
Ties go to the lowest state, or to the earliest arc. If no path is possible the score is -inf and
the states mean nothing.
"""

import numpy as np

from robustjit.kernels._jit import Floats, Indices, kernel, step
from robustjit.kernels._recursions import small_state_count
from robustjit.kernels._vectors.lanes import WIDE, WIDTH, full, load, load_edge, maximum, store
from robustjit.kernels._vectors.tiles import padded


@step
def _best(left: Floats, right: Floats) -> tuple[int, float]:
    """Where left + right is greatest over the length of `right`, and its value there."""
    best, peak = 0, -np.inf
    for i in range(len(right)):
        if left[i] + right[i] > peak:
            best, peak = i, left[i] + right[i]
    return best, peak


@kernel
def dense_viterbi(
    log_init: Floats, log_trans: Floats, log_obs: Floats, log_final: Floats
) -> tuple[Indices, float]:
    """States (T,) and their log probability: delta_t(j) = b_t(j) max_i delta_t-1(i) a_ij."""
    frames, n = log_obs.shape
    if n <= small_state_count.MAX_VITERBI_STATES:
        return small_state_count.viterbi(log_init, log_trans, log_obs, log_final)
    size = padded(n)
    wide = size - size % WIDE
    trans, incoming = np.full((n, size), -np.inf), np.empty((n, n))
    delta = np.empty((frames, size))
    for i in range(n):
        delta[0, i] = log_init[i] + log_obs[0, i]
        for j in range(n):
            trans[i, j] = incoming[j, i] = log_trans[i, j]

    # Only the maxima are kept. Finding the argument again costs N a frame on the way back, not N^2.
    for t in range(1, frames):
        for j in range(0, wide, WIDE):
            peaks = full(-np.inf, WIDE)
            for i in range(n):
                peaks = maximum(peaks, delta[t - 1, i] + load(trans, (i, j), WIDE))
            store(delta, (t, j), peaks)
        for j in range(wide, size, WIDTH):
            rest = full(-np.inf, WIDTH)
            for i in range(n):
                rest = maximum(rest, delta[t - 1, i] + load(trans, (i, j), WIDTH))
            store(delta, (t, j), rest)
        for j in range(0, n, WIDTH):
            store(delta, (t, j), load(delta, (t, j), WIDTH) + load_edge(log_obs, (t, j), 0.0))

    states = np.empty(frames, np.int64)
    states[-1], log_prob = _best(delta[-1], log_final)
    for t in range(frames - 2, -1, -1):
        states[t], _ = _best(delta[t], incoming[states[t + 1]])
    return states, log_prob


@kernel
def sparse_viterbi(
    log_init: Floats,
    sources: Indices,
    targets: Indices,
    log_probs: Floats,
    log_obs: Floats,
    log_final: Floats,
) -> tuple[Indices, float]:
    """`dense_viterbi` over arcs from `sources` to `targets`."""
    frames, n = log_obs.shape
    origins = np.zeros((frames, n), np.int32)
    delta, arriving = np.empty(n), np.full(n, -np.inf)
    for k in range(n):
        delta[k] = log_init[k] + log_obs[0, k]
    for t in range(1, frames):
        for a in range(len(sources)):
            i, j = np.uint64(sources[a]), np.uint64(targets[a])
            score, rival, origin = delta[i] + log_probs[a], arriving[j], origins[t, j]
            arriving[j] = score if score > rival else rival
            origins[t, j] = np.int32(i) if score > rival else origin
        for k in range(n):
            delta[k], arriving[k] = arriving[k] + log_obs[t, k], -np.inf

    states = np.empty(frames, np.int64)
    states[-1], log_prob = _best(delta, log_final)
    for t in range(frames - 1, 0, -1):
        states[t - 1] = origins[t, states[t]]
    return states, log_prob
