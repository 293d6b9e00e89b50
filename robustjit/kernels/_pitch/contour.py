"""The best path through a pitch tracker's votes: S_t(q) = votes_t(q) + max_p (S_t-1(p) - cost).

Moving d cells between frames costs `costs[|d|]`, and a move to anywhere costs `jump`. Each row is
shifted to a maximum of zero, so all jumps are one constant and only nearby cells are compared.
A frame is decided a fixed number of frames late.
"""

from typing import Final

import numpy as np

from robustjit.kernels._jit import Indices, Votes, kernel, step
from robustjit.kernels._vectors.lanes import WIDE, full, largest, load, maximum, store

_PADDING: Final = -(2**30)


@kernel
def contour_scores(profile: Votes, start: Votes, costs: Votes, jump: int) -> Votes:
    """Viterbi's scores (T, Q) for the votes `profile` (T, Q), going on from `start` (Q,).

    Each row is shifted to a maximum of zero, as `start` must be, so they never overflow.
    """
    cells, reach = len(start), len(costs) - 1
    scores = np.empty(profile.shape, np.int32)
    previous = np.full(cells + 2 * reach + WIDE, _PADDING, np.int32)
    arriving, inner = np.empty(cells + WIDE, np.int32), previous[reach : reach + cells]
    inner[:] = start
    for t in range(len(profile)):
        for q in range(0, cells, WIDE):
            best = full(np.int32(-jump), WIDE)
            for d in range(reach + 1):
                below = load(previous, reach + q - d, WIDE)
                above = load(previous, reach + q + d, WIDE)
                best = maximum(best, maximum(below, above) - costs[d])
            store(arriving, q, best)
        for q in range(cells):
            inner[q] = arriving[q] + profile[t, q]
        most = full(np.int32(_PADDING), WIDE)
        for q in range(0, cells, WIDE):
            most = maximum(most, load(previous, reach + q, WIDE))
        top = np.int32(largest(most))
        for q in range(cells):
            inner[q] -= top
            scores[t, q] = inner[q]
    return scores


@kernel
def lagged_contour(scores: Votes, costs: Votes, jump: int, lag: int) -> Indices:
    """For each row t of `scores` (T + lag, Q) up to T, its cell on the best path to row t + lag."""
    path, decided = np.full(len(scores), -1), np.empty(len(scores) - lag, np.int64)
    for t in range(len(decided)):
        row = t + lag
        path[row] = _best(scores, row)
        while row > t:
            cell = _source(scores, row - 1, path[row], costs, jump)
            if cell == path[row - 1]:
                break  # from here back, the path is the one already traced
            row -= 1
            path[row] = cell
        decided[t] = path[t]
    return decided


@step
def _best(scores: Votes, row: int) -> int:
    cell = 0
    while cell < scores.shape[1] - 1 and scores[row, cell] < 0:
        cell += 1
    return cell


@step
def _source(scores: Votes, row: int, cell: int, costs: Votes, jump: int) -> int:
    """Where in `row` the path to `cell` came from: the lowest of equals, and a jump last."""
    source, most = -1, -jump - 1
    for q in range(max(0, cell - len(costs) + 1), min(scores.shape[1], cell + len(costs))):
        score = scores[row, q] - costs[abs(q - cell)]
        if score > most:
            source, most = q, score
    return source if source >= 0 else _best(scores, row)
