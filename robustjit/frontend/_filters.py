"""The fixed matrices between power spectra, bands and cepstra."""

import numpy as np

from robustjit._core import InputError, Matrix, Vector, check
from robustjit._core.audio import checked_rate


def mel_filters(
    sample_rate: int,
    fft_size: int,
    bands: int,
    *,
    low_hz: float = 0.0,
    high_hz: float | None = None,
) -> Matrix:
    """Triangles (bands, fft_size // 2 + 1) of height one, evenly spaced in 1127 ln(1 + f / 700)."""
    nyquist = checked_rate(sample_rate) / 2
    fft_size = check.integer("fft_size", fft_size, 2, 2**20)
    bands = check.integer("bands", bands, 1, 256)
    high_hz = nyquist if high_hz is None else check.real("high_hz", high_hz, 1.0, nyquist)
    low_hz = check.real("low_hz", low_hz, 0.0, high_hz - 1.0)
    low, high = np.log1p(low_hz / 700), np.log1p(high_hz / 700)
    centres, spacing = np.linspace(low, high, bands + 2, retstep=True)
    bins = np.log1p(np.fft.rfftfreq(fft_size, 1 / sample_rate) / 700)
    filters: Matrix = np.maximum(0.0, 1.0 - abs(bins - centres[1:-1, None]) / spacing)
    if filters.max(axis=1).min() < 1e-6:
        raise InputError(
            f"{bands} bands from {low_hz:g} to {high_hz:g} Hz leave one without any of the "
            f"{len(bins)} FFT bins: use fewer bands or a longer window"
        )
    return filters


def autocorrelation_filters(fft_size: int, order: int) -> Matrix:
    """Cosines (order + 1, bins) that take a power spectrum to its autocorrelation."""
    bins = np.arange(fft_size // 2 + 1)
    weights = np.where(bins % (fft_size // 2) == 0, 1.0, 2.0) / fft_size
    angles: Matrix = np.outer(np.arange(order + 1.0), bins * 2 * np.pi / fft_size)
    return weights * np.cos(angles)


def cosines(bands: int, count: int) -> Matrix:
    """cos(n w_b) (bands, count) at the bands' midpoints w_b between 0 and pi."""
    angles: Matrix = np.outer((np.arange(bands) + 0.5) * np.pi / bands, np.arange(count))
    return np.cos(angles)


def lifter_weights(count: int, lifter: int) -> Vector:
    """1 + L / 2 sin(pi n / L), or ones for L = 0."""
    angles: Vector = np.arange(count, dtype=np.float64) * np.pi / max(lifter, 1)
    return 1.0 + lifter / 2 * np.sin(angles)
