"""Forced alignment: delta_t(s) = b_t(s) max(delta_t-1(s) stay_s, delta_t-1(s - 1) leave_s-1).

The path's chains and their ends are known, so each chain is searched over its own frames alone.
"""

import numpy as np

from robustjit.kernels._jit import Floats, Indices, kernel


@kernel
def align_chains(
    log_obs: Floats,
    log_stay: Floats,
    log_leave: Floats,
    emitters: Indices,
    chain_offsets: Indices,
    path: Indices,
    ends: Indices,
) -> Indices:
    """Each frame's place (T,) in `emitters`, on the `path` and `ends` that `beam_search` found.

    Within a chain this is Viterbi from its first state to its last.
    """
    places, start = np.full(len(log_obs), 0), 0
    for k, chain in enumerate(path):
        first = chain_offsets[chain]
        states = emitters[first : chain_offsets[chain + 1]]
        scores = np.full(len(states), -np.inf)
        moved = np.empty((ends[k] - start, len(states)), np.bool_)
        for t in range(start, ends[k]):
            moving = 0.0 if t == start else -np.inf
            for s, state in enumerate(states):
                staying, leaving = scores[s] + log_stay[state], scores[s] + log_leave[state]
                moved[t - start, s] = moving > staying
                scores[s] = (moving if moving > staying else staying) + log_obs[t, state]
                moving = leaving
        s = len(states) - 1
        for t in range(ends[k] - 1, start - 1, -1):
            places[t] = first + s
            s -= moved[t - start, s]
        start = ends[k]
    return places
