"""Scores of counts, sum_d (x_d log r_d - cost_d - log x_d!), and of symbols, by a table.

Counts are transposed to one frame in each lane, and small factorials are looked up. A count or a
symbol is a whole number in a float, or NaN if it is missing.
"""

import math
from typing import Final

import numpy as np

from robustjit.kernels._jit import Floats, int64, kernel, step
from robustjit.kernels._vectors.lanes import HALF, full, load, store, where_above
from robustjit.kernels._vectors.tiles import read_columns, write_columns

_TILE: Final = 3 * HALF
_LISTED: Final = 256
_LOG_FACTORIALS: Final = np.array([math.lgamma(k + 1) for k in range(_LISTED)])
_LOG_ZERO: Final = -1e200  # times a count of zero this is zero, where -inf would give NaN


@step
def _log_factorial(count: float) -> float:
    if count < _LISTED:
        return float(_LOG_FACTORIALS[np.uint64(np.int64(count))])
    series = (1 / 12 - 1 / (360 * count * count)) / count + 0.5 * math.log(2 * math.pi)  # Stirling
    return (count + 0.5) * math.log(count) - count + series


@kernel
def count_scores(frames: Floats, log_rates: Floats, costs: Floats, given_sum: bool) -> Floats:
    """log b (T, N), for `log_rates` and `costs` (N, D). `given_sum` adds log (sum_d x_d)!.

    With the rates as costs it is Poisson's law, and with no costs, given the sum, the multinomial.
    """
    states, dims = log_rates.shape
    scores, columns = np.empty((len(frames), states)), np.empty((states, _TILE))
    tile, present, shared = np.empty((dims, _TILE)), np.empty((dims, _TILE)), np.empty((2, _TILE))
    for first in range(0, len(frames), _TILE):
        read_columns(frames, first, tile)
        for lane in range(_TILE):
            shared[0, lane] = shared[1, lane] = 0.0
        for d in range(dims):
            for lane in range(_TILE):
                count, present[d, lane] = tile[d, lane], 1.0
                if math.isnan(count):
                    count = tile[d, lane] = present[d, lane] = 0.0
                shared[0, lane] -= _log_factorial(count)
                shared[1, lane] += count
        for lane in range(_TILE if given_sum else 0):
            shared[0, lane] += _log_factorial(shared[1, lane])
        for s in range(states):
            for lane in range(0, _TILE, HALF):
                score, cost = load(shared, (0, lane), HALF), full(0.0, HALF)
                for d in range(dims):
                    score += max(log_rates[s, d], _LOG_ZERO) * load(tile, (d, lane), HALF)
                    cost += costs[s, d] * load(present, (d, lane), HALF)
                least, impossible = full(_LOG_ZERO / 2, HALF), full(-np.inf, HALF)
                store(columns, (s, lane), where_above(score, least, score - cost, impossible))
        write_columns(columns, scores, first)
    return scores


@kernel
def symbol_scores(symbols: Floats, table: Floats) -> Floats:
    """log b (T, N): the rows of `table` for `symbols` (T,), and its last for NaN.

    The table is (K + 1, N + 3): each row is copied in fours, and the next overwrites its excess.
    """
    states, last = table.shape[1] - 3, float(len(table) - 1)
    scores = np.empty(len(symbols) * states + 3)
    for t in range(len(symbols)):
        row = int64(symbols[t] if symbols[t] < last else last)
        store(scores, t * states, load(table, (row, 0), 4))
        for s in range(4, states, 4):
            store(scores, t * states + s, load(table, (row, s), 4))
    return scores[:-3].reshape((len(symbols), states))


@kernel
def symbol_counts(symbols: Floats, state_probs: Floats, size: int) -> Floats:
    """How often each state emits each of `size` symbols, (K, N), given `state_probs` (T, N)."""
    states, flat = state_probs.shape[1], state_probs.ravel()
    # Odd and even frames have a table each, as a sum must wait for the last to the same place.
    counts, whole = np.zeros((2, size + 1, states + 3)), max(0, len(symbols) - 3)
    for t in range(len(symbols)):
        row = int64(symbols[t] if symbols[t] < size else size)
        for s in range(0, states if t < whole else 0, 4):  # what runs over is never read
            place = t & 1, row, s
            store(counts, place, load(counts, place, 4) + load(flat, t * states + s, 4))
        for s in range(0 if t < whole else states):
            counts[0, row, s] += state_probs[t, s]
    sums = np.empty((size, states))
    for k in range(size):
        for s in range(states):
            sums[k, s] = counts[0, k, s] + counts[1, k, s]
    return sums
