"""The states along a path whose chains and their ends are known."""

import numpy as np

from robustjit._core import Indices, Matrix, Vector


def align_chains(
    log_obs: Matrix,
    log_stay: Vector,
    log_leave: Vector,
    emitters: Indices,
    chain_offsets: Indices,
    path: Indices,
    ends: Indices,
) -> Indices:
    places = np.zeros(len(log_obs), np.int64)
    for chain, start, end in zip(path, np.append(0, ends), ends, strict=False):
        states = emitters[chain_offsets[chain] : chain_offsets[chain + 1]]
        stay, leave = log_stay[states], log_leave[states]
        scores, entry, moved = np.full(len(states), -np.inf), 0.0, []
        for row in log_obs[start:end, states]:
            staying, moving = scores + stay, np.append(entry, (scores + leave)[:-1])
            moved.append(moving > staying)
            scores, entry = np.maximum(moving, staying) + row, -np.inf
        place = chain_offsets[chain + 1] - 1
        for t in reversed(range(start, end)):
            places[t] = place
            place -= moved[t - start][place - chain_offsets[chain]]
    return places
