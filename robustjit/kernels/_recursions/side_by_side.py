"""alpha_t(j) = b_t(j) sum_i alpha_t-1(i) a_ij and beta, for eight stretches of frames at once.

The frames of all the sequences are cut into one equal stretch for each lane, wherever that falls.
A lane that starts inside a sequence starts from a guess. It is then run again from where its
neighbour ended, but only until the two runs agree to rounding. A chain forgets its start, so that
is usually soon, and at the latest it is after one run for each lane.

Probabilities are rescaled in each frame. No transition counts as less than `LEAST_TRANS` of the
greatest, so no state's prediction does, and what underflows beside that cannot matter.

Shapes: `log_init` and `log_final` (N,), `log_trans` (N, N) from row to column, `log_obs` (T, N),
and `offsets` (S + 1,), which rise from 0 to T: sequence s is `offsets[s]:offsets[s + 1]`.
If there are any `symbols` (T,), whole numbers in floats, frame t has row `symbols[t]` of `log_obs`.
"""

import math
from typing import Final

import numpy as np

from robustjit.kernels._jit import Floats, Indices, borrowing, borrowing_call, int64, kernel, step
from robustjit.kernels._recursions.interleaving import collect, deal, look_up, mark_sequences
from robustjit.kernels._vectors.exp_log import exp, quick_exp, quick_log
from robustjit.kernels._vectors.lanes import (
    WIDE,
    WIDTH,
    full,
    largest,
    load,
    load_edge,
    maximum,
    store,
    total,
    where_above,
)
from robustjit.kernels._vectors.tiles import BACKWARD, FORWARD, LOWEST

LEAST_TRANS: Final = 1e-100
_NEGLIGIBLE: Final = 1e-30  # expected uses of the transitions that were raised to that
_AGREED: Final = 1e-13  # relative difference between two runs
_TINY: Final = 1e-300  # stands in for an impossible frame's sum, as a divisor
_BREAKS, _PEAKS, _MASSES, _LOGS = range(4)  # the `rows`, each with one number for each frame


@borrowing
def is_mixing(log_trans: Floats) -> bool:
    """Whether no transition is so rare that it would be raised."""
    low, high = np.inf, -np.inf
    for value in log_trans.flat:
        low, high = min(low, value), max(high, value)
    return bool(low > high + math.log(LEAST_TRANS))


@borrowing_call
def _exponentiate(log_trans: Floats, trans: Floats) -> float:
    """Fill `trans` with exp(log_trans - peak), raised, and with its transpose. Return the peak."""
    n, peak = len(log_trans), LOWEST
    for i in range(n):
        for j in range(n):
            peak = max(peak, log_trans[i, j])
    for i in range(n):
        for j in range(0, n, WIDTH):
            probs = exp(load_edge(log_trans, (i, j), -np.inf) - peak)
            store(trans, (0, i, j), maximum(probs, LEAST_TRANS))
        for j in range(n):
            trans[1, j, i] = trans[0, i, j]
    return peak


@borrowing_call
def _weigh(tiles: Floats, peaks: Floats) -> None:
    """Turn each frame's scores into weights, of which the greatest is one."""
    for t in range(len(tiles)):
        peak = full(LOWEST, WIDTH)
        for j in range(tiles.shape[1]):
            peak = maximum(peak, load(tiles, (t, j, 0), WIDTH))
        store(peaks, (t, 0), peak)
        for j in range(tiles.shape[1]):
            store(tiles, (t, j, 0), quick_exp(load(tiles, (t, j, 0), WIDTH) - peak))


@borrowing_call
def _log_of(values: Floats, logs: Floats) -> None:
    for k in range(0, len(values), WIDE):
        store(logs, k, quick_log(load(values, k, WIDE)))


@borrowing_call
def _sweep(
    trans: Floats,
    weights: Floats,
    breaks: Floats,
    backward: np.bool_,
    priors: Floats,
    masses: Floats,
    scratch: Floats,
) -> None:
    """Fill `priors`, the states' odds before each frame is seen, and `masses`, their sums after."""
    steps, n, _ = weights.shape
    zero, one, side = full(0.0, WIDTH), full(1.0, WIDTH), 1 if backward else 0
    for j in range(n):
        store(scratch, (0, j, 0), one)
    for run in range(WIDTH):
        for count in range(steps):
            t = steps - 1 - count if backward else count
            fresh, mass, gap = load(breaks, (t + side, 0), WIDTH), zero, zero
            for j in range(n):
                prior = where_above(fresh, zero, one, load(scratch, (0, j, 0), WIDTH))
                if run:
                    change = prior - load(priors, (t, j, 0), WIDTH)
                    gap = maximum(gap, maximum(change, zero - change) - _AGREED * prior)
                joint = prior * load(weights, (t, j, 0), WIDTH)
                store(priors, (t, j, 0), prior)
                store(scratch, (1, j, 0), joint)
                mass += joint
            if run and largest(gap) <= 0.0:
                return
            store(masses, (t, 0), mass)
            scale = 1.0 / maximum(mass, _TINY)
            for j in range(0, n, 4):
                a = b = c = d = zero
                for i in range(n):
                    joint, row = load(scratch, (1, i, 0), WIDTH), np.uint64(side)
                    a += trans[row, i, np.uint64(j)] * joint
                    b += trans[row, i, np.uint64(j + 1)] * joint
                    c += trans[row, i, np.uint64(j + 2)] * joint
                    d += trans[row, i, np.uint64(j + 3)] * joint
                store(scratch, (0, j, 0), a * scale)
                store(scratch, (0, j + 1, 0), b * scale)
                store(scratch, (0, j + 2, 0), c * scale)
                store(scratch, (0, j + 3, 0), d * scale)
        for j in range(n):  # each lane's end is the start of its neighbour
            for k in range(WIDTH - 1):
                lane = k if backward else WIDTH - 1 - k
                scratch[0, j, lane] = scratch[0, j, lane + 2 * side - 1]


@borrowing_call
def _add_up(rows: Floats, offsets: Indices, trans_peak: float, totals: Floats) -> None:
    """Each sequence's log-likelihood. The peaks become its part of it so far in their lane."""
    steps, zero = rows.shape[1] - 1, full(0.0, WIDTH)
    sums = zero
    for t in range(steps):
        gain = load(rows, (_PEAKS, t, 0), WIDTH) + load(rows, (_LOGS, t, 0), WIDTH)
        sums = gain + where_above(load(rows, (_BREAKS, t, 0), WIDTH), zero, zero, sums + trans_peak)
        store(rows, (_PEAKS, t, 0), sums)
    lane = stop = 0
    for s in range(len(totals)):
        totals[s], stop = 0.0, stop + offsets[s + 1] - offsets[s]
        while stop > steps:
            totals[s] += rows[_PEAKS, steps - 1, lane] if offsets[s] < (lane + 1) * steps else 0.0
            lane, stop = lane + 1, stop - steps
        totals[s] += rows[_PEAKS, stop - 1, lane]


@borrowing_call
def _tabulate(log_init: Floats, log_obs: Floats, log_final: Floats, table: Floats) -> None:
    """Each symbol's weights and then their peak: inside a sequence, first, last, and alone."""
    size, n = log_obs.shape
    for row in range(4 * size):
        place, peak = row // size, LOWEST
        for j in range(n):
            score = log_obs[row % size, j] + (log_init[j] if place & 1 else 0.0)
            table[row, j] = score = score + (log_final[j] if place & 2 else 0.0)
            peak = max(peak, score)
        for j in range(n):
            table[row, j] = math.exp(table[row, j] - peak)
        table[row, n] = peak


@step
def _forward(
    log_init: Floats,
    log_trans: Floats,
    log_obs: Floats,
    offsets: Indices,
    log_final: Floats,
    symbols: Floats,
    tables: int,
) -> tuple[Floats, Floats, Floats, Floats, Floats, Indices, float]:
    """The totals, and what the pass leaves behind: weights and priors are the first two `tiles`."""
    frames, n = offsets[-1], len(log_init)
    steps, cuts = (frames + WIDE - 1) // WIDE * (WIDE // WIDTH), np.empty(WIDTH + 1, np.int64)
    for lane in range(WIDTH + 1):
        cuts[lane] = min(lane * steps, frames)
    # In one piece, so that the allocator keeps its pages for the next call.
    memory, split = np.empty((tables * n + 4) * (steps + 1) * WIDTH), 4 * (steps + 1) * WIDTH
    rows = memory[:split].reshape((4, steps + 1, WIDTH))
    tiles = memory[split:].reshape((tables, steps + 1, n, WIDTH))
    trans, scratch = np.zeros((2, n, n + WIDTH)), np.empty((2, n + 3, WIDTH))
    totals, weights = np.empty(len(offsets) - 1), tiles[0, :steps]
    if len(symbols):  # then the few rows are exponentiated, and not every frame
        table, shifts = np.zeros((4 * len(log_obs), n + 4)), np.empty((2, 1))
        _tabulate(log_init, log_obs, log_final, table)
        shifts[0, 0], shifts[1, 0] = len(log_obs), 2 * len(log_obs)
        places = rows[_LOGS, :steps].reshape((steps, 1, WIDTH))
        deal(symbols, cuts, int64(1), places.ravel())
        mark_sequences(shifts[0], shifts[1], offsets, cuts, places, rows[_BREAKS])
        look_up(table, rows[_LOGS], weights, rows[_PEAKS])
    else:
        deal(log_obs.ravel(), cuts, n, weights.ravel())
        mark_sequences(log_init, log_final, offsets, cuts, weights, rows[_BREAKS])
        _weigh(weights, rows[_PEAKS])
    trans_peak = _exponentiate(log_trans, trans)
    _sweep(trans, weights, rows[_BREAKS], FORWARD, tiles[1], rows[_MASSES], scratch)
    _log_of(rows[_MASSES, :steps].ravel(), rows[_LOGS].ravel())
    _add_up(rows, offsets, trans_peak, totals)
    return totals, tiles, rows, trans, scratch, cuts, trans_peak


@borrowing_call
def _take_logs(logs: Floats, rows: Floats, trans_peak: float, before: Floats) -> None:
    """Turn one sequence's priors into logs, with what the frames before took out of them."""
    steps, before[0] = len(logs), 0.0
    for lane in range(1, WIDTH):
        before[lane] = before[lane - 1] + rows[_PEAKS, steps - 1, lane - 1]
    sums = full(0.0, WIDTH)
    for t in range(steps):
        follows = 1.0 - load(rows, (_BREAKS, t, 0), WIDTH)
        store(rows, (_LOGS, t, 0), load(before, 0, WIDTH) + sums + trans_peak * follows)
        sums = load(rows, (_PEAKS, t, 0), WIDTH)
    for t in range(0, steps, 2):
        first, second = load(rows, (_LOGS, t, 0), WIDTH), load(rows, (_LOGS, t + 1, 0), WIDTH)
        for j in range(logs.shape[1]):
            one, two = load(logs, (t, j, 0), WIDTH), load(logs, (t + 1, j, 0), WIDTH)
            store(logs, (t, j, 0), quick_log(one) + first)
            store(logs, (t + 1, j, 0), quick_log(two) + second)


@kernel
def batch_log_likelihoods(
    log_init: Floats,
    log_trans: Floats,
    log_obs: Floats,
    offsets: Indices,
    log_final: Floats,
    symbols: Floats,
) -> Floats:
    """log p(x_1..T) (S,), of a chain that `is_mixing`."""
    return _forward(log_init, log_trans, log_obs, offsets, log_final, symbols, int64(2))[0]


@kernel
def long_forward(
    log_init: Floats, log_trans: Floats, log_obs: Floats, offsets: Indices, log_final: Floats
) -> tuple[Floats, float]:
    """log alpha (T, N) and log p(x_1..T), of such a chain and one sequence."""
    totals, tiles, rows, _, scratch, cuts, trans_peak = _forward(
        log_init, log_trans, log_obs, offsets, log_final, log_final[:0], int64(2)
    )
    # The result takes the weights' place, as one more table would crowd the rest out of the cache.
    priors, flat, scores = tiles[1, :-1], tiles[0].ravel()[: log_obs.size], log_obs.ravel()
    _take_logs(priors, rows, trans_peak, scratch[0, 0])
    collect(priors.ravel(), cuts, len(log_init), flat)
    for j in range(len(log_init)):
        flat[j] += log_init[j]
    for k in range(len(flat)):
        flat[k] += scores[k]
    return flat.reshape(log_obs.shape), totals[0]


@borrowing_call
def _meet(tiles: Floats, rows: Floats, least: float) -> None:
    """Turn weights, past and future into gamma and the two factors of xi_t(i, j) / a_ij."""
    steps, n, zero = tiles.shape[1] - 1, tiles.shape[2], full(0.0, WIDTH)
    for t in range(steps):
        mass = zero
        for j in range(n):
            weight = load(tiles, (0, t, j, 0), WIDTH)
            mass += weight * load(tiles, (1, t, j, 0), WIDTH) * load(tiles, (2, t, j, 0), WIDTH)
        share, scale = (
            1.0 / maximum(mass, _TINY),
            1.0 / maximum(load(rows, (_MASSES, t, 0), WIDTH), _TINY),
        )
        follows = 1.0 - load(rows, (_BREAKS, t, 0), WIDTH)
        for j in range(n):
            weight, past = load(tiles, (0, t, j, 0), WIDTH), load(tiles, (1, t, j, 0), WIDTH)
            ahead = weight * share * load(tiles, (2, t, j, 0), WIDTH)
            gamma = past * ahead
            store(tiles, (0, t, j, 0), where_above(gamma, full(least, WIDTH), gamma, zero))
            store(tiles, (1, t, j, 0), past * scale * weight)
            store(tiles, (2, t, j, 0), ahead * follows)
    for j in range(n):
        for lane in range(WIDTH):
            tiles[2, steps, j, lane] = tiles[2, 0, j, lane + 1] if lane < WIDTH - 1 else 0.0


@borrowing_call
def _pair_up(tiles: Floats, sums: Floats) -> None:
    """sums[i, j] += sum_t behind_t(i) ahead_t+1(j), in each lane."""
    steps, n = tiles.shape[1] - 1, tiles.shape[2]
    block = max(8, 128 // n)  # steps that stay in cache
    for first in range(0, steps, block):
        for i in range(0, n, 2):
            k = min(i + 1, n - 1)
            for j in range(0, n, 2):
                m = min(j + 1, n - 1)
                a, b = load(sums, (i, j, 0), WIDTH), load(sums, (i, j + 1, 0), WIDTH)
                c, d = load(sums, (i + 1, j, 0), WIDTH), load(sums, (i + 1, j + 1, 0), WIDTH)
                for t in range(first, min(first + block, steps)):
                    u, v = load(tiles, (1, t, i, 0), WIDTH), load(tiles, (1, t, k, 0), WIDTH)
                    x = load(tiles, (2, t + 1, j, 0), WIDTH)
                    y = load(tiles, (2, t + 1, m, 0), WIDTH)
                    a, b, c, d = a + u * x, b + u * y, c + v * x, d + v * y
                store(sums, (i, j, 0), a)
                store(sums, (i, j + 1, 0), b)
                store(sums, (i + 1, j, 0), c)
                store(sums, (i + 1, j + 1, 0), d)


@kernel
def batch_expectations(
    log_init: Floats,
    log_trans: Floats,
    log_obs: Floats,
    offsets: Indices,
    log_final: Floats,
    symbols: Floats,
    counting: bool,
) -> tuple[Floats, Floats, Floats, Floats]:
    """log p(x_1..T) (S,), gamma (T, N) and, if `counting`, each transition's expected uses (N, N).

    Last come the `edges` (2, N), each with a sum of one: the states' odds before the last frame is
    seen, and beta at the first frame. For a sequence of one frame, they are even.

    If the paths through raised transitions are not negligible, every total is -inf. Wherever one
    is, the rest means nothing: redo it in the log domain.
    """
    n = len(log_init)
    totals, tiles, rows, trans, scratch, cuts, trans_peak = _forward(
        log_init, log_trans, log_obs, offsets, log_final, symbols, int64(3)
    )
    weights, raised, leak = tiles[0, : rows.shape[1] - 1], False, 0.0
    for i in range(n):
        for j in range(n):
            raised |= trans[0, i, j] == LEAST_TRANS
    _sweep(trans, weights, rows[_BREAKS], BACKWARD, tiles[2], rows[_LOGS], scratch)
    edges, (lane, last) = np.empty((2, n)), divmod(offsets[-1] - 1, len(weights))
    past = future = _TINY
    for j in range(n):
        past, future = past + tiles[1, last, j, lane], future + tiles[2, 0, j, 0]
    for j in range(n):
        edges[0, j], edges[1, j] = tiles[1, last, j, lane] / past, tiles[2, 0, j, 0] / future
    _meet(tiles, rows, _NEGLIGIBLE if raised else 0.0)
    gamma, moves, sums = (
        np.empty((offsets[-1], n)),
        np.empty((n, n)),
        np.zeros((n + 1, n + 1, WIDTH)),
    )
    collect(weights.ravel(), cuts, n, gamma.ravel())
    if counting or raised:
        _pair_up(tiles, sums)
    for i in range(n):
        for j in range(n):
            pairs, prob = total(load(sums, (i, j, 0), WIDTH)), trans[0, i, j]
            if prob == LEAST_TRANS:
                leak, prob = leak + pairs * prob, math.exp(log_trans[i, j] - trans_peak)
            moves[i, j] = pairs * prob if counting else 0.0
    for s in range(len(totals) if leak > _NEGLIGIBLE else 0):
        totals[s] = -np.inf
    return totals, gamma, moves, edges
