"""F0 between the cells of a path: from the votes around it, and then from the waveform."""

import math

import numpy as np

from robustjit.kernels._jit import Floats, Indices, Singles, Votes, kernel, step
from robustjit.kernels._pitch.cross_correlation import SPAN_STEP, correlations
from robustjit.kernels._vectors.lanes import full, load, total

SHORTEST, LONGEST = 0.9, 1.35  # lags searched, in periods of the path
SHORTER_COST, LONGER_COST = 4.0, 0.6  # of correlation, an octave away from the path
PEAK = 0.1  # added at the peaks, so that those costs pick one and do not shift it
CONVINCING, DOUBT = 0.52, 0.12  # the correlation that counts half, and the width of that step
MOST_PROMINENT = 4.0


@step
def _vertex(below: float, at: float, above: float) -> float:
    """Where the parabola through values at -1, 0 and 1 peaks, within that range. If nowhere, 0."""
    bend = 2 * at - below - above
    return min(max((above - below) / (2 * bend), -1.0), 1.0) if bend > 0 else 0.0


@kernel
def path_peaks(profile: Votes, cells: Indices) -> tuple[Floats, Floats]:
    """The top of a parabola through each frame's cell and its neighbours, and that cell's votes."""
    places, votes, last = np.empty(len(cells)), np.empty(len(cells)), profile.shape[1] - 1
    for t, cell in enumerate(cells):
        below, above = profile[t, max(cell - 1, 0)], profile[t, min(cell + 1, last)]
        votes[t] = profile[t, cell]
        places[t] = cell + _vertex(1.0 * below, votes[t], 1.0 * above)
    return places, votes


@step
def _power(waves: Singles, t: int, start: int, count: int) -> float:
    sums, rest, stop = full(np.float32(0.0), SPAN_STEP), 0.0, start + count - count % SPAN_STEP
    for n in range(start, stop, SPAN_STEP):
        sums += load(waves, (t, n), SPAN_STEP) * load(waves, (t, n), SPAN_STEP)
    for n in range(stop, start + count):
        rest += waves[t, n] * waves[t, n]
    return (total(sums) + rest) / count + 1e-20


@step
def _best_lag(r: Singles, shortest: int, longest: int, log_period: float, logs: Floats) -> int:
    """Counted from `shortest`, and neither that nor the `longest`."""
    best, most = 1, -math.inf
    for k in range(1, longest - shortest):
        octaves = logs[shortest + k] - log_period
        score = r[k] - max(LONGER_COST * octaves, -SHORTER_COST * octaves)
        score += PEAK * (r[k] >= max(r[k - 1], r[k + 1]))
        if score > most:
            best, most = k, score
    return best


@kernel
def refined_periods(tapered: Singles, untaper: Singles, periods: Floats, least: int) -> Floats:
    """(3, T): a factor for F0, the correlation, and the log of the middle's power over the whole's.

    A frame is the start of a row of `tapered`, times `untaper`. At `least` so many samples are
    compared, near the `periods` (T,). A frame holds that many and a period, with some to spare.
    """
    count, length, columns = len(periods), len(untaper), 0
    waves, found = np.empty((count, length), np.float32), np.empty((3, count))
    lags, logs = np.empty((3, count), np.int64), np.empty(length)
    shortest, longest, spans = lags[0], lags[1], lags[2]
    for n in range(1, length):
        logs[n] = math.log2(n)
    for t, period in enumerate(periods):
        for n in range(length):
            waves[t, n] = tapered[t, n] * untaper[n]
        spans[t] = SPAN_STEP * math.ceil(max(period, least) / SPAN_STEP)
        shortest[t] = int(SHORTEST * period) - 1
        longest[t] = min(int(LONGEST * period) + 2, length - spans[t])
        columns = max(columns, longest[t] - shortest[t] + 1)
    r = correlations(waves, shortest, longest, spans, columns)
    for t, period in enumerate(periods):
        k = _best_lag(r[t], shortest[t], longest[t], math.log2(period), logs)
        found[1, t] = at = 1.0 * r[t, k]
        lag = shortest[t] + k + _vertex(1.0 * r[t, k - 1], at, 1.0 * r[t, k + 1])
        found[0, t] = (period / lag) ** (1 / (1 + math.exp((CONVINCING - at) / DOUBT)))
        ratio = _power(waves, t, (length - least) // 2, least) / _power(tapered, t, 0, length)
        found[2, t] = min(max(math.log(ratio), -MOST_PROMINENT), MOST_PROMINENT)
    return found
