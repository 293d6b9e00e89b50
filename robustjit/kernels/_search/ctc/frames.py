"""What the search needs of each frame's scores x: their peak, and log sum exp x."""

import math
from typing import Final

import numpy as np

from robustjit.kernels._jit import Floats, Singles, as_written, borrowing_step
from robustjit.kernels._search.ctc.tables import Numbers
from robustjit.kernels._vectors.exp_log import exp
from robustjit.kernels._vectors.lanes import (
    HALF,
    WIDTH,
    full,
    largest,
    load,
    maximum,
    total,
    where_above,
)

_RUN: Final = 64  # tokens that one comparison can rule out


@as_written
def frame_peaks(scores: Singles) -> tuple[Singles, Floats]:
    """Each row's peak, and the log of its share of the row's sum of exponentials.

    The peak of a row with a NaN is NaN.
    """
    peaks, log_shares = np.empty(len(scores), np.float32), np.empty(len(scores))
    size = scores.shape[1]
    whole = size - size % HALF
    for t in range(len(scores)):
        highest, zeros = full(np.float32(-np.inf), HALF), full(np.float32(0), HALF)
        positives = sums = zeros
        for k in range(0, whole, HALF):
            own = load(scores, (t, k), HALF)
            highest = maximum(highest, own)
            positives += where_above(zeros, own, zeros, own)  # keeps the NaN that a maximum drops
        peak, is_nan = largest(highest), math.isnan(total(positives))
        for k in range(whole, size):
            peak, is_nan = max(peak, scores[t, k]), is_nan or math.isnan(scores[t, k])
        for k in range(0, whole, HALF):
            sums += exp(load(scores, (t, k), HALF) - peak)
        mass = total(sums)
        for k in range(whole, size):
            mass += math.exp(scores[t, k] - peak)
        peaks[t], log_shares[t] = np.nan if is_nan else peak, -math.log(mass)
    return peaks, log_shares


@borrowing_step
def best_tokens(scores: Singles, t: int, floor: float, picks: Numbers) -> int:
    """Put those from `floor` up into `picks`, best first and as many as fit. Gives their count."""
    count, size, stop = 0, scores.shape[1], 0
    while stop < size:
        first = stop
        if first % _RUN == 0 and first + _RUN <= size:
            stop = first + _RUN
            if largest(load(scores, (t, first), _RUN)) < floor:
                continue
        stop = min(first + WIDTH, size)
        if stop == first + WIDTH and largest(load(scores, (t, first), WIDTH)) < floor:
            continue
        for token in range(first, stop):
            score = scores[t, token]
            if score < floor or score == -np.inf:
                continue
            if count < len(picks):
                count += 1
            elif score <= scores[t, picks[count - 1]]:
                continue
            place = count - 1
            while place and scores[t, picks[place - 1]] < score:
                picks[place], place = picks[place - 1], place - 1
            picks[place] = token
    return count
