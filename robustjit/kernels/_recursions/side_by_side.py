"""alpha_t(j) = b_t(j) sum_i alpha_t-1(i) a_ij and beta, for eight stretches of frames at once.

The frames of all the sequences are cut into one equal stretch for each lane, wherever that falls.
A lane that starts inside a sequence starts from a guess. It is then run again from where its
neighbour ended, but only until the two runs agree to rounding. A chain forgets its start, so that
is usually soon, and at the latest it is after one run for each lane.

Probabilities are rescaled in each frame. No transition counts as less than `LEAST_TRANS` of the
greatest, so no state's prediction does, and what underflows beside that cannot matter.

Shapes: `log_init` and `log_final` (N,), `log_trans` (N, N) from row to column, `log_obs` (T, N),
and `offsets` (S + 1,), which rise from 0 to T: sequence s is `offsets[s]:offsets[s + 1]`.
"""

import math
from typing import Final

import numpy as np

from robustjit.kernels._jit import Floats, Indices, borrowing_call, kernel, step
from robustjit.kernels._recursions.interleaving import collect, deal, mark_sequences
from robustjit.kernels._vectors.exp_log import exp, log
from robustjit.kernels._vectors.lanes import (
    WIDTH,
    full,
    largest,
    load,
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


@borrowing_call
def _exponentiate(log_trans: Floats, trans: Floats) -> float:
    """Fill `trans` with exp(log_trans - peak), raised, and with its transpose. Return the peak."""
    n, peak = len(log_trans), LOWEST
    for i in range(n):
        for j in range(n):
            peak = max(peak, log_trans[i, j])
    for i in range(n):
        for j in range(n):
            trans[0, i, j] = trans[1, j, i] = max(math.exp(log_trans[i, j] - peak), LEAST_TRANS)
    return peak


@borrowing_call
def _weigh(tiles: Floats, peaks: Floats) -> None:
    """Turn scores into exp(score - peak), with a peak for each frame."""
    for t in range(len(tiles)):
        peak = full(LOWEST, WIDTH)
        for j in range(tiles.shape[1]):
            peak = maximum(peak, load(tiles, (t, j, 0), WIDTH))
        store(peaks, (t, 0), peak)
        for j in range(tiles.shape[1]):
            store(tiles, (t, j, 0), exp(load(tiles, (t, j, 0), WIDTH) - peak))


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
def _add_up(
    masses: Floats, peaks: Floats, offsets: Indices, trans_peak: float, totals: Floats
) -> None:
    """Each sequence's log-likelihood. `peaks` become each frame's part of it."""
    steps = len(masses)
    for t in range(steps):
        store(peaks, (t, 0), load(peaks, (t, 0), WIDTH) + log(load(masses, (t, 0), WIDTH)))
    lane = first = 0
    for s in range(len(totals)):
        left = offsets[s + 1] - offsets[s]
        value = (left - 1) * trans_peak
        while left:
            count = min(left, steps - first)
            for t in range(first, first + count):
                value += peaks[np.uint64(t), np.uint64(lane)]
            left, first = left - count, first + count
            if first == steps:
                lane, first = lane + 1, 0
        totals[s] = value


@step
def _forward(
    log_init: Floats,
    log_trans: Floats,
    log_obs: Floats,
    offsets: Indices,
    log_final: Floats,
    tables: int,
) -> tuple[Floats, Floats, Floats, Floats, Floats, Indices, float]:
    """The totals, and what the pass leaves behind: weights and priors are the first two `tiles`."""
    frames, n = log_obs.shape
    steps, cuts = (frames + WIDTH - 1) // WIDTH, np.empty(WIDTH + 1, np.int64)
    for lane in range(WIDTH + 1):
        cuts[lane] = min(lane * steps, frames)
    # In one piece, so that the allocator keeps its pages for the next call.
    memory, split = np.empty((tables * n + 3) * (steps + 1) * WIDTH), 3 * (steps + 1) * WIDTH
    rows = memory[:split].reshape((3, steps + 1, WIDTH))  # breaks, peaks and masses
    tiles = memory[split:].reshape((tables, steps + 1, n, WIDTH))
    trans, scratch = np.zeros((2, n, n + 3)), np.empty((2, n + 3, WIDTH))
    totals, weights = np.empty(len(offsets) - 1), tiles[0, :steps]
    deal(log_obs.ravel(), cuts, n, weights.ravel())
    mark_sequences(log_init, log_final, offsets, cuts, weights, rows[0])
    trans_peak = _exponentiate(log_trans, trans)
    _weigh(weights, rows[1])
    _sweep(trans, weights, rows[0], FORWARD, tiles[1], rows[2], scratch)
    _add_up(rows[2, :steps], rows[1], offsets, trans_peak, totals)
    return totals, tiles, rows, trans, scratch, cuts, trans_peak


@kernel
def batch_log_likelihoods(
    log_init: Floats,
    log_trans: Floats,
    log_obs: Floats,
    offsets: Indices,
    log_final: Floats,
    log_alpha: Floats,
) -> Floats:
    """log p(x_1..T) (S,), of a chain with no transition under `LEAST_TRANS` of the greatest.

    If there is one sequence, `log_alpha` (any, N) receives the last rows of its lattice.
    """
    (frames, n), kept = log_obs.shape, len(log_alpha)
    totals, tiles, rows, _, _, cuts, trans_peak = _forward(
        log_init, log_trans, log_obs, offsets, log_final, np.int64(2)
    )
    steps, offset = rows.shape[1] - 1, 0.0
    for t in range(steps if kept else 0):
        for j in range(n if kept > 1 or t == (frames - 1) % steps else 0):
            store(tiles, (1, t, j, 0), log(load(tiles, (1, t, j, 0), WIDTH)))
    for lane in range(WIDTH if kept else 0):
        for t in range(cuts[lane + 1] - cuts[lane]):
            frame = cuts[lane] + t
            if frame >= frames - kept:
                row, at = np.uint64(frame - frames + kept), np.uint64(frame)
                for j in range(n):
                    log_alpha[row, j] = offset + tiles[1, t, j, lane] + log_obs[at, j]
            offset += rows[1, t, lane] + trans_peak
    for j in range(n if kept == frames else 0):
        log_alpha[0, j] += log_init[j]
    return totals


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
            1.0 / maximum(load(rows, (2, t, 0), WIDTH), _TINY),
        )
        follows = 1.0 - load(rows, (0, t, 0), WIDTH)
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
    counting: bool,
) -> tuple[Floats, Floats, Floats]:
    """log p(x_1..T) (S,), gamma (T, N) and, if `counting`, each transition's expected uses (N, N).

    If the paths through raised transitions are not negligible, every total is -inf. Wherever one
    is, the rest means nothing: redo it in the log domain.
    """
    n = len(log_init)
    totals, tiles, rows, trans, scratch, cuts, trans_peak = _forward(
        log_init, log_trans, log_obs, offsets, log_final, np.int64(3)
    )
    weights, raised, leak = tiles[0, : rows.shape[1] - 1], False, 0.0
    for i in range(n):
        for j in range(n):
            raised |= trans[0, i, j] == LEAST_TRANS
    _sweep(trans, weights, rows[0], BACKWARD, tiles[2], rows[1], scratch)
    _meet(tiles, rows, _NEGLIGIBLE if raised else 0.0)
    gamma, moves, sums = np.empty(log_obs.shape), np.empty((n, n)), np.zeros((n + 1, n + 1, WIDTH))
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
    return totals, gamma, moves
