"""From samples to power spectra, on either side of the FFT."""

import numpy as np
from numpy.typing import NDArray

from robustjit.kernels._jit import Floats, kernel
from robustjit.kernels._lanes import WIDTH, full, load_edge, total


@kernel
def windowed_frames(
    samples: Floats, hop: int, window: NDArray[np.floating], preemphasis: float, size: int
) -> NDArray[np.floating]:
    """Every whole frame (T, size): mean removed, pre-emphasised, windowed, padded with zeros.

    A frame's first sample serves as its own predecessor, so a frame needs nothing outside it.
    The frames have the type of `window`, float64 or float32.
    """
    length = len(window)
    frames = np.empty((max(0, (len(samples) - length) // hop + 1), size), window.dtype)
    for t in range(len(frames)):
        frame = samples[t * hop : t * hop + length]
        # Working from the first sample makes a constant frame exactly zero.
        first, sums = frame[0], full(0.0, WIDTH)
        for n in range(0, length, WIDTH):
            sums += load_edge(frame, n, first) - first
        bias = (1.0 - preemphasis) * total(sums) / length
        frames[t, 0] = -bias * window[0]
        for n in range(length - 1):
            emphasised = (frame[n + 1] - first) - preemphasis * (frame[n] - first)
            frames[t, n + 1] = (emphasised - bias) * window[n + 1]
        frames[t, length:] = 0.0
    return frames


@kernel
def squared_magnitude(spectra: NDArray[np.complexfloating]) -> Floats:
    """|X|^2 (T, bins)."""
    power = np.empty(spectra.shape)
    for t in range(len(spectra)):
        for k in range(spectra.shape[1]):
            power[t, k] = np.float64(spectra[t, k].real) ** 2 + np.float64(spectra[t, k].imag) ** 2
    return power


@kernel
def subtract_spectrum(power: Floats, noise: Floats, alpha: float, beta: float) -> Floats:
    """max(Y - alpha N, beta Y) for `power` (T, bins) and `noise` (bins,)."""
    result = np.empty(power.shape)
    for t in range(len(power)):
        for k in range(len(noise)):
            result[t, k] = max(power[t, k] - alpha * noise[k], beta * power[t, k])
    return result


@kernel
def apply_filters(power: Floats, filters: Floats) -> Floats:
    """power (T, bins) @ filters (B, bins).T, skipping the zeros at either end of each filter."""
    bands, bins = filters.shape
    starts, stops = np.full(bands, bins), np.full(bands, 0)
    for b in range(bands):
        for k in range(bins):
            if filters[b, k] != 0.0:
                starts[b], stops[b] = min(starts[b], k), k + 1
    energies = np.empty((len(power), bands))
    for t in range(len(power)):
        for b in range(bands):
            sums = full(0.0, WIDTH)
            for k in range(starts[b], stops[b], WIDTH):
                sums += load_edge(power, (t, k), 0.0) * load_edge(filters, (b, k), 0.0)
            energies[t, b] = total(sums)
    return energies
