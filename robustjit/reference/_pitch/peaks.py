"""F0 between the cells of a path, for all the frames at once."""

import numpy as np
from scipy.special import expit

from robustjit._core import Indices, Matrix, Singles, Vector, Votes
from robustjit.kernels._pitch import peaks as rules
from robustjit.kernels._pitch.cross_correlation import SPAN_STEP
from robustjit.reference._pitch.cross_correlation import correlations

_AROUND = np.array([[-1], [0], [1]])


def _vertex(below: Vector, at: Vector, above: Vector) -> Vector:
    bend = 2 * at - below - above
    return np.clip((above - below) / np.where(bend > 0, 2 * bend, np.inf), -1.0, 1.0)


def path_peaks(profile: Votes, cells: Indices) -> tuple[Vector, Vector]:
    around = np.clip(cells + _AROUND, 0, profile.shape[1] - 1)
    below, at, above = profile[np.arange(len(cells)), around].astype(np.float64)
    return cells + _vertex(below, at, above), at


def refined_periods(tapered: Singles, untaper: Singles, periods: Vector, least: int) -> Matrix:
    length = len(untaper)
    waves = (tapered := tapered[: len(periods), :length]) * untaper
    spans = SPAN_STEP * np.ceil(np.maximum(periods, least) / SPAN_STEP).astype(np.int64)
    shortest = (rules.SHORTEST * periods).astype(np.int64) - 1
    longest = np.minimum((rules.LONGEST * periods).astype(np.int64) + 2, length - spans)
    r = correlations(waves, shortest, longest, spans, int((longest - shortest).max()) + 1)

    lags = shortest[:, None] + np.arange(1, r.shape[1] - 1)
    octaves = np.log2(lags / periods[:, None])
    scores = r[:, 1:-1] - np.maximum(rules.LONGER_COST * octaves, -rules.SHORTER_COST * octaves)
    scores += rules.PEAK * (r[:, 1:-1] >= np.maximum(r[:, :-2], r[:, 2:]))
    best = 1 + np.where(lags < longest[:, None], scores, -np.inf).argmax(axis=1)
    below, at, above = r[np.arange(len(r)), best + _AROUND].astype(np.float64)
    found = shortest + best + _vertex(below, at, above)
    factors = (periods / found) ** expit((at - rules.CONVINCING) / rules.DOUBT)

    middle = waves[:, (length - least) // 2 :][:, :least]
    part, whole = (np.square(x).mean(axis=1, dtype=np.float64) + 1e-20 for x in (middle, tapered))
    prominence = np.clip(np.log(part / whole), -rules.MOST_PROMINENT, rules.MOST_PROMINENT)
    return np.array([factors, at, prominence])
