"""The sizes and tables that follow from a front end's settings."""

from typing import NamedTuple

import numpy as np

from robustjit._core import Matrix, Vector, check
from robustjit.frontend import _filters
from robustjit.frontend._dialects import Native
from robustjit.frontend._framing import Framing


class Analysis(NamedTuple):
    framing: Framing
    taper: Vector
    fft_size: int
    filters: Matrix  # (any, bins): to mel bands, or to the autocorrelation
    band_centres: Vector  # where the rows of `to_spectrum` lie among the FFT's bins

    @property
    def bins(self) -> int:
        return self.fft_size // 2 + 1


def mel_analysis(
    framing: Framing, dialect: Native, bands: int, low: float, high: float
) -> Analysis:
    """Bands from `low` to `high` Hz."""
    size, rate = 1 << (framing.window_samples - 1).bit_length(), framing.sample_rate
    triangles = _filters.mel_filters(rate, size, bands, low_hz=low, high_hz=high)
    bank = check.read_only(dialect.bank(triangles, low * (size / rate), high * (size / rate)))
    centres = bank @ np.arange(size // 2 + 1) / np.maximum(bank.sum(axis=1), 1e-300)
    taper = check.read_only(dialect.taper(framing.window_samples))
    return Analysis(framing, taper, size, bank, centres)


def lpc_analysis(framing: Framing, bands: int, order: int) -> Analysis:
    """The FFT is padded so that the autocorrelation does not wrap round."""
    size = 1 << (framing.window_samples + order - 1).bit_length()
    filters = check.read_only(_filters.autocorrelation_filters(size, order))
    taper = check.read_only(Native().taper(framing.window_samples))
    return Analysis(framing, taper, size, filters, (np.arange(bands) + 0.5) / bands * (size / 2))
