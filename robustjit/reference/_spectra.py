"""From samples to power spectra."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from robustjit._arrays import Matrix, Vector


def windowed_frames(
    samples: Vector, hop: int, window: Vector, preemphasis: float, size: int
) -> Matrix:
    frames = sliding_window_view(samples, len(window))[::hop]
    frames = frames - frames.mean(1, keepdims=True)
    frames[:, 1:] -= preemphasis * frames[:, :-1]
    frames[:, 0] *= 1 - preemphasis
    padded = np.zeros((len(frames), size))
    np.multiply(frames, window, out=padded[:, : len(window)])
    return padded


def squared_magnitude(spectra: NDArray[np.complex128]) -> Matrix:
    return spectra.real**2 + spectra.imag**2


def subtract_spectrum(power: Matrix, noise: Vector, alpha: float, beta: float) -> Matrix:
    return np.maximum(power - alpha * noise, beta * power)


def apply_filters(power: Matrix, filters: Matrix) -> Matrix:
    return power @ filters.T
