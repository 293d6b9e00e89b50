"""A second look at each frame's F0, in the waveform.

A spectrum averages over its window, and lags where the voice starts, stops or bends sharply.
The correlation of the two periods at the frame's middle does not, but it is easily misled, so it
only searches near the path, and counts as far as it is convincing.
"""

from functools import partial

import numpy as np
import scipy.fft
from scipy.special import expit

from robustjit import kernels
from robustjit._core import Singles, Vector
from robustjit.kernels._pitch.cross_correlation import SPAN_STEP
from robustjit.pitch._tracker import Grid, Spectra, fft_size, hann, rowwise, vertex

_RATE, _SAMPLES = 9600.0, 16  # the waveform's least rate, and least samples to a period
_HIGH_CUT = 1200.0  # Hz, or the highest F0 if that is more. A low cut would bias a low F0.
_SHORTEST, _LONGEST = 0.9, 1.35  # lags searched, in periods of the path
_SPAN = 0.008  # seconds compared, or one period if that is more
_SHORTER_COST, _LONGER_COST = 4.0, 0.6  # of correlation, an octave away from the path
_PEAK = np.float32(0.1)  # added at the peaks, so that those costs pick one and do not shift it
_CONVINCING, _DOUBT = 0.52, 0.12  # the correlation that counts half, and the width of that step
_TAPER_FLOOR = 0.05  # undoing any less would raise the filter's ringing


class PeriodRefiner:
    def __init__(self, grid: Grid, size: int, length: int, bins: int) -> None:
        spacing = grid.sample_rate / size
        self.size = fft_size(max(_RATE, _SAMPLES * grid.fmax) / spacing)
        self.rate = self.size * spacing
        hz = spacing * np.arange(bins)
        self.filter = (1 / (1 + (hz / max(_HIGH_CUT, grid.fmax)) ** 2)).astype(np.float32)
        self.length = round(length * self.size / size)
        self.untaper = (1 / np.maximum(hann(self.length), _TAPER_FLOOR)).astype(np.float32)

    def refine(self, spectra: Spectra, f0: Vector) -> tuple[Vector, Vector, Vector]:
        """F0 (T,), the correlation at it, and the log of the middle's power over the frame's."""
        inverse = partial(scipy.fft.irfft, n=self.size, norm="forward")
        tapered = rowwise(inverse, spectra * self.filter)[:, : self.length]
        waves = tapered * self.untaper
        periods, least = self.rate / f0, round(_SPAN * self.rate)
        spans = SPAN_STEP * np.ceil(np.maximum(periods, least) / SPAN_STEP).astype(np.int64)
        shortest = (_SHORTEST * periods).astype(np.int64) - 1
        longest = np.minimum((_LONGEST * periods).astype(np.int64) + 2, self.length - spans)
        columns = int((longest - shortest).max()) + 1
        r = kernels.correlations(waves, shortest, longest, spans, columns)

        rows = np.arange(len(f0))
        lags = shortest[:, None].astype(np.float32) + np.arange(1, columns - 1, dtype=np.float32)
        octaves = np.log2(lags / periods[:, None].astype(np.float32))
        scores = r[:, 1:-1] - np.maximum(_LONGER_COST * octaves, -_SHORTER_COST * octaves)
        scores += _PEAK * (r[:, 1:-1] >= np.maximum(r[:, :-2], r[:, 2:]))
        best = 1 + np.where(lags < longest[:, None], scores, -np.inf).argmax(axis=1)
        below, at, above = r[rows, best + np.array([[-1], [0], [1]])].astype(np.float64)
        found = shortest + best + vertex(below, at, above)

        middle = waves[:, (self.length - least) // 2 :][:, :least]
        prominence = np.clip(np.log(_power(middle) / _power(tapered)), -4.0, 4.0)
        return f0 * (periods / found) ** expit((at - _CONVINCING) / _DOUBT), at, prominence


def _power(waves: Singles) -> Vector:
    return np.asarray(np.square(waves).mean(axis=1), np.float64) + 1e-20
