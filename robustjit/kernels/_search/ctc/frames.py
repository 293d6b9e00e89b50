"""What the search needs of each frame's scores x: the best two, and log sum exp x."""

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
    minimum,
    total,
    where_above,
)

_RUN: Final = 64  # tokens that one comparison can rule out
TIE = 1.9  # two tokens at the peak give a sum of exp(x - peak) of 2, but for rounding


@as_written
def frame_peaks(scores: Singles) -> tuple[Singles, Floats, Singles, float]:
    """The `peaks`, `log_shares` and `rivals` of `Frames`, and the peaks' greatest magnitude.

    That is infinite if any score is NaN. Each row is summed while the next one's peak is found, so
    that the exponentials are computed during the wait for memory.
    """
    count, size = scores.shape
    peaks, rivals = np.empty(count, np.float32), np.empty(count, np.float32)
    log_shares, whole = np.empty(count), size - size % HALF
    zeros, lowest = full(np.float32(0), HALF), full(np.float32(-np.inf), HALF)
    positives, peak, extent = zeros, np.float32(0), 0.0
    for turn in range(count + 1 if count else 0):
        t, ahead = max(turn - 1, 0), min(turn, count - 1)  # the first turn's sums are overwritten
        highest, lower, sums = lowest, lowest, zeros
        for k in range(0, whole, HALF):
            own, coming = load(scores, (t, k), HALF), load(scores, (ahead, k), HALF)
            sums += exp(minimum(own - peak, zeros))
            lower = maximum(lower, where_above(full(peak, HALF), own, own, lowest))
            highest = maximum(highest, coming)
            positives += where_above(zeros, own, zeros, own)  # keeps the NaN that a maximum drops
        mass, rival, next_peak = total(sums), largest(lower), largest(highest)
        for k in range(whole, size):
            mass += math.exp(scores[t, k] - peak)
            rival = max(rival, scores[t, k]) if scores[t, k] < peak else rival
            next_peak = max(next_peak, scores[ahead, k])
            extent = np.inf if math.isnan(scores[t, k]) else extent
        peaks[t], log_shares[t], rivals[t] = peak, -math.log(mass), rival if mass < TIE else peak
        peak, extent = np.float32(next_peak), max(extent, abs(next_peak))
    return peaks, log_shares, rivals, np.inf if math.isnan(total(positives)) else extent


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
