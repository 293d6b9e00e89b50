"""delta_t(j) = b_t(j) max_i delta_t-1(i) a_ij, with whole sequences dealt into each lane.

States are kept as floats, so the way back runs in the lanes too. Shapes are as in
`side_by_side.py`, and ties and impossible sequences as in `viterbi.py`.
"""

import numpy as np

from robustjit.kernels._jit import Floats, Indices, borrowing_call, kernel
from robustjit.kernels._recursions.interleaving import deal, mark_sequences
from robustjit.kernels._vectors.lanes import WIDTH, full, load, maximum, store, where_above


@borrowing_call
def _search(log_trans: Floats, tiles: Floats, rows: Floats, delta: Floats) -> None:
    """Turn the scores into origins, and leave in `rows[1]` the best score before each step."""
    n, zero = len(log_trans), full(0.0, WIDTH)
    for t in range(len(tiles)):
        now, before, fresh = t & 1, ~t & 1, load(rows, (0, t, 0), WIDTH)
        best, winner, state = load(delta, (before, 0, 0), WIDTH), zero, zero
        for i in range(1, n):
            score, state = load(delta, (before, i, 0), WIDTH), state + 1.0
            best, winner = maximum(score, best), where_above(score, best, state, winner)
        store(rows, (1, t, 0), best)
        for j in range(n):
            peak, origin, state = load(delta, (before, 0, 0), WIDTH) + log_trans[0, j], zero, zero
            for i in range(1, n):
                score = load(delta, (before, i, 0), WIDTH) + log_trans[np.uint64(i), j]
                state = state + 1.0
                peak, origin = maximum(score, peak), where_above(score, peak, state, origin)
            peak = where_above(fresh, zero, zero, peak)
            store(delta, (now, j, 0), peak + load(tiles, (t, j, 0), WIDTH))
            store(tiles, (t, j, 0), where_above(fresh, zero, winner, origin))


@borrowing_call
def _trace_back(origins: Floats, rows: Floats) -> None:
    """Leave each frame's state in `rows[2]`."""
    state = full(0.0, WIDTH)
    for t in range(len(origins) - 1, 0, -1):
        origin = load(origins, (t, 0, 0), WIDTH)
        for j in range(1, origins.shape[1]):
            own = load(origins, (t, j, 0), WIDTH)
            origin = where_above(state, full(j - 0.5, WIDTH), own, origin)
        state = origin
        store(rows, (2, t - 1, 0), state)


@kernel
def batch_viterbi(
    log_init: Floats, log_trans: Floats, log_obs: Floats, offsets: Indices, log_final: Floats
) -> tuple[Floats, Indices]:
    """The log probability (S,) of each sequence's best path, and all their states (T,)."""
    (frames, n), cuts, s, steps = log_obs.shape, np.zeros(WIDTH + 1, np.int64), 0, 0
    for lane in range(1, WIDTH + 1):
        while offsets[s] * WIDTH < lane * frames:
            s += 1
        cuts[lane] = offsets[s]
        steps = max(steps, cuts[lane] - cuts[lane - 1] + 1)  # one more, to end the last sequence
    memory = np.empty((n + 3) * steps * WIDTH)
    rows = memory[: 3 * steps * WIDTH].reshape((3, steps, WIDTH))  # breaks, scores and states
    tiles = memory[3 * steps * WIDTH :].reshape((steps, n, WIDTH))
    deal(log_obs.ravel(), cuts, n, tiles.ravel())
    mark_sequences(log_init, log_final, offsets, cuts, tiles, rows[0])
    _search(log_trans, tiles, rows, np.zeros((2, n, WIDTH)))
    _trace_back(tiles, rows)
    log_probs, states, lane = np.empty(len(offsets) - 1), np.empty(frames, np.int64), 0
    for s in range(len(log_probs)):
        while offsets[s] >= cuts[lane + 1]:
            lane += 1
        start, own = cuts[lane], np.uint64(lane)
        log_probs[s] = rows[1, offsets[s + 1] - start, lane]
        for t in range(offsets[s], offsets[s + 1]):
            states[np.uint64(t)] = np.int64(rows[2, np.uint64(t - start), own])
    return log_probs, states
