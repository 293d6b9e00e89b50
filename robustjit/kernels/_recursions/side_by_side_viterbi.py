"""delta_t(j) = b_t(j) max_i delta_t-1(i) a_ij, with whole sequences dealt into each lane.

States are kept as floats, so the way back runs in the lanes too. Shapes are as in
`side_by_side.py`, and ties and impossible sequences as in `viterbi.py`.
"""

import numpy as np

from robustjit.kernels._jit import Floats, Indices, borrowing_call, int64, kernel
from robustjit.kernels._recursions.interleaving import deal, look_up, mark_sequences
from robustjit.kernels._vectors.lanes import WIDTH, full, gather, load, maximum, store, where_above


@borrowing_call
def _search(incoming: Floats, tiles: Floats, breaks: Floats) -> None:
    """Turn the scores into delta. Only the maxima are kept."""
    n, zero = tiles.shape[1], full(0.0, WIDTH)
    for t in range(1, len(tiles)):
        fresh = load(breaks, (t, 0), WIDTH)
        for j in range(0, n, 2):  # two states, as each maximum must wait for the last
            one, two = np.uint64(j), np.uint64(j + 1)
            a = b = full(-np.inf, WIDTH)
            for i in range(n):
                delta = load(tiles, (t - 1, i, 0), WIDTH)
                a, b = maximum(delta + incoming[one, i], a), maximum(delta + incoming[two, i], b)
            a = where_above(fresh, zero, zero, a) + load(tiles, (t, j, 0), WIDTH)
            store(tiles, (t, j, 0), a)
            if j + 1 < n:
                b = where_above(fresh, zero, zero, b) + load(tiles, (t, j + 1, 0), WIDTH)
                store(tiles, (t, j + 1, 0), b)


@borrowing_call
def _trace_back(incoming: Floats, tiles: Floats, rows: Floats) -> None:
    """Leave each frame's state in `rows[2]`, and in `rows[1]` its score if it ends a sequence."""
    n, zero = tiles.shape[1], full(0.0, WIDTH)
    state = zero
    for t in range(len(tiles) - 1, -1, -1):
        row = n * where_above(load(rows, (0, t + 1, 0), WIDTH), zero, full(1.0 * n, WIDTH), state)
        best, state, origin = full(-np.inf, WIDTH), zero, zero
        for i in range(n):
            score = load(tiles, (t, i, 0), WIDTH) + gather(incoming, row, i)
            best, state = maximum(score, best), where_above(score, best, origin, state)
            origin = origin + 1.0
        store(rows, (1, t, 0), best)
        store(rows, (2, t, 0), state)


@kernel
def batch_viterbi(
    log_init: Floats,
    log_trans: Floats,
    log_obs: Floats,
    offsets: Indices,
    log_final: Floats,
    symbols: Floats,
) -> tuple[Floats, Indices]:
    """The log probability (S,) of each sequence's best path, and all their states (T,)."""
    frames, n = offsets[-1], len(log_init)
    cuts, s, steps = np.zeros(WIDTH + 1, np.int64), 0, 0
    for lane in range(1, WIDTH + 1):
        while offsets[s] * WIDTH < lane * frames:
            s += 1
        cuts[lane] = offsets[s]
        steps = max(steps, cuts[lane] - cuts[lane - 1])
    incoming = np.zeros((n + 1, n))  # its last row leads out of a sequence
    for j in range(n):
        for i in range(n):
            incoming[j, i] = log_trans[i, j]
    memory, split = np.empty((n * steps + 3 * (steps + 1)) * WIDTH), 3 * (steps + 1) * WIDTH
    rows = memory[:split].reshape((3, steps + 1, WIDTH))  # breaks, scores and states
    tiles = memory[split:].reshape((steps, n, WIDTH))
    if len(symbols):
        table = np.zeros((len(log_obs), n + 4))
        for k in range(len(log_obs)):
            for j in range(n):
                table[k, j] = log_obs[k, j]
        deal(symbols, cuts, int64(1), rows[2, :steps].ravel())
        look_up(table, rows[2], tiles, rows[1])
    else:
        deal(log_obs.ravel(), cuts, n, tiles.ravel())
    mark_sequences(log_init, log_final, offsets, cuts, tiles, rows[0])
    _search(incoming, tiles, rows[0])
    _trace_back(incoming.ravel(), tiles, rows)
    log_probs, states, lane = np.empty(len(offsets) - 1), np.empty(frames, np.int64), 0
    for s in range(len(log_probs)):
        while offsets[s] >= cuts[lane + 1]:
            lane += 1
        start, own = cuts[lane], np.uint64(lane)
        log_probs[s] = rows[1, offsets[s + 1] - 1 - start, lane]
        for t in range(offsets[s], offsets[s + 1]):
            states[np.uint64(t)] = np.int64(rows[2, np.uint64(t - start), own])
    return log_probs, states
