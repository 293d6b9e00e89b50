"""What the search needs of each frame's scores x: their peak, and log sum exp x."""

import math

import numpy as np

from robustjit.kernels._jit import Floats, Singles, as_written, borrowing_step
from robustjit.kernels._search.ctc.tables import Numbers
from robustjit.kernels._vectors.exp_log import exp
from robustjit.kernels._vectors.lanes import HALF, full, largest, load, maximum, total


@as_written
def frame_peaks(scores: Singles) -> tuple[Singles, Floats]:
    """Each row's peak, and the log of its share of the row's sum of exponentials."""
    peaks, log_shares = np.empty(len(scores), np.float32), np.empty(len(scores))
    size = scores.shape[1]
    whole = size - size % HALF
    for t in range(len(scores)):
        highest = full(np.float32(-np.inf), HALF)
        for k in range(0, whole, HALF):
            highest = maximum(highest, load(scores, (t, k), HALF))
        peak = largest(highest)
        for k in range(whole, size):
            peak = max(peak, scores[t, k])
        sums = full(np.float32(0), HALF)
        for k in range(0, whole, HALF):
            sums += exp(load(scores, (t, k), HALF) - peak)
        mass = total(sums)
        for k in range(whole, size):
            mass += math.exp(scores[t, k] - peak)
        peaks[t], log_shares[t] = peak, -math.log(mass)
    return peaks, log_shares


@borrowing_step
def best_tokens(scores: Singles, t: int, floor: float, picks: Numbers) -> int:
    """Put those from `floor` up into `picks`, best first and as many as fit. Gives their count."""
    count, size = 0, scores.shape[1]
    for first in range(0, size, HALF):
        if first + HALF <= size and largest(load(scores, (t, first), HALF)) < floor:
            continue
        for token in range(first, min(first + HALF, size)):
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
