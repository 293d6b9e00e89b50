"""Forward-backward for CTC (Graves and others, 2006), in logs, with (+) for log(e^a + e^b).

    blank_t(k) = x_t(blank) + [blank_t-1(k) (+) label_t-1(k - 1)]
    label_t(k) = x_t(l_k) + [label_t-1(k) (+) blank_t-1(k) (+) label_t-1(k - 1)]

where the last term is left out if l_k = l_k-1. The second line reuses the bracket of the first, so
a state costs one exp and one log. Blanks and labels have a row each, which makes whole vectors.
"""

import numpy as np

from robustjit.kernels._jit import Floats, Indices, Reals, as_written, borrowing_step
from robustjit.kernels._vectors.exp_log import quick_exp, quick_log
from robustjit.kernels._vectors.lanes import (
    WIDTH,
    Lanes,
    full,
    lane,
    load,
    maximum,
    minimum,
    store,
    where_above,
)

_LOWEST = -1e300  # stands in for a peak of -inf, which cannot be subtracted


@borrowing_step
def _log_add(left: Lanes, right: Lanes) -> Lanes:
    peak = maximum(left, right)
    return peak + quick_log(quick_exp(minimum(left, right) - maximum(peak, _LOWEST)) + 1.0)


@as_written
def add_occupancies(scores: Reals, labels: Indices, blank: int, counts: Reals) -> float:
    """The log of the sum of exp(sum_t scores[t, token_t]) over the paths that spell `labels`.

    Unless that is -inf, each token's posterior in each frame is added to `counts` (T, tokens).
    """
    frames, size, zeros = len(scores), len(labels), full(0.0, WIDTH)
    room = size + 2 * WIDTH
    # Label k is at place k + 1 of its rows, so that a load one place off finds its neighbour.
    blanks, tokens = np.empty((frames + 1, room)), np.empty((frames + 1, room))
    rows: Floats = np.empty((5, room))
    differs, heard, after_blank, after_token, shares = rows[0], rows[1], rows[2], rows[3], rows[4]
    for k in range(room):
        differs[k] = 1.0 if 0 < k < size and labels[k] != labels[k - 1] else 0.0
        blanks[0, k] = tokens[0, k] = heard[k] = after_blank[k] = after_token[k] = -np.inf
    blanks[0, 0] = after_blank[size] = 0.0

    for t in range(frames):
        for k in range(size):
            heard[k] = scores[t, labels[k]]
        silent, tokens[t + 1, 0] = np.float64(scores[t, blank]), -np.inf
        for k in range(0, size + 1, WIDTH):
            resting = load(blanks, (t, k), WIDTH)
            either = _log_add(resting, load(tokens, (t, k), WIDTH))
            entering = where_above(load(differs, k, WIDTH), zeros, either, resting)
            arriving = _log_add(entering, load(tokens, (t, k + 1), WIDTH))
            store(blanks, (t + 1, k), either + silent)
            store(tokens, (t + 1, k + 1), arriving + load(heard, k, WIDTH))
    ends = full(blanks[frames, size], WIDTH), full(tokens[frames, size], WIDTH)
    log_total = lane(_log_add(ends[0], ends[1]), 0)
    if log_total == -np.inf:
        return log_total

    # `after_blank` and `after_token` have the score of all from frame t + 1 on, that frame's too.
    for t in range(frames - 1, -1, -1):
        for k in range(size):
            heard[k] = scores[t, labels[k]]
        silent, spoken = np.float64(scores[t, blank]), 0.0
        for k in range(0, size + 1, WIDTH):
            own, resting = load(after_token, k, WIDTH), load(after_blank, k + 1, WIDTH)
            either = _log_add(resting, load(after_token, k + 1, WIDTH))
            leaving = where_above(load(differs, k + 1, WIDTH), zeros, either, resting)
            future = _log_add(own, leaving)
            joint = load(tokens, (t + 1, k + 1), WIDTH) + future - log_total
            store(shares, k, quick_exp(minimum(joint, 0.0)))
            store(after_blank, k, _log_add(load(after_blank, k, WIDTH), own) + silent)
            store(after_token, k, future + load(heard, k, WIDTH))
        for k in range(size):
            counts[t, labels[k]] += shares[k]
            spoken += shares[k]
        counts[t, blank] += max(1.0 - spoken, 0.0)
    return log_total
