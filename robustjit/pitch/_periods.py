"""A second look at each frame's F0, in the waveform.

A spectrum averages over its window, and lags where the voice starts, stops or bends sharply.
The correlation of the two periods at the frame's middle does not, but it is easily misled, so it
only searches near the path, and counts as far as it is convincing.
"""

import numpy as np
import scipy.fft

from robustjit._core import Vector
from robustjit.kernels._pitch.peaks import refined_periods
from robustjit.pitch._tracker import Grid, Spectra, fft_size, hann, whole_groups

_RATE, _SAMPLES = 9600.0, 16  # the waveform's least rate, and least samples to a period
_HIGH_CUT = 1200.0  # Hz, or the highest F0 if that is more. A low cut would bias a low F0.
_SPAN = 0.008  # seconds compared, or one period if that is more
_TAPER_FLOOR = 0.05  # undoing any less would raise the filter's ringing


class PeriodRefiner:
    def __init__(self, grid: Grid, size: int, length: int, bins: int) -> None:
        spacing = grid.sample_rate / size
        self.size = fft_size(max(_RATE, _SAMPLES * grid.fmax) / spacing)
        self.rate = self.size * spacing
        hz = spacing * np.arange(bins)
        self.filter = (1 / (1 + (hz / max(_HIGH_CUT, grid.fmax)) ** 2)).astype(np.float32)
        taper = hann(round(length * self.size / size))
        self.untaper = (1 / np.maximum(taper, _TAPER_FLOOR)).astype(np.float32)

    def refine(self, spectra: Spectra, f0: Vector) -> tuple[Vector, Vector, Vector]:
        """F0 (T,), the correlation at it, and the log of the middle's power over the frame's."""
        filtered = np.zeros((whole_groups(len(f0)), self.size // 2 + 1), np.complex64)
        np.multiply(spectra, self.filter, out=filtered[: len(f0), : len(self.filter)])
        tapered = scipy.fft.irfft(filtered, norm="forward")
        periods, least = self.rate / f0, round(_SPAN * self.rate)
        factors, correlation, prominence = refined_periods(tapered, self.untaper, periods, least)
        return f0 * factors, correlation, prominence
