"""From samples to power spectra."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from robustjit._core import Matrix, Reals, Vector


def windowed_frames(
    samples: Reals, hop: int, window: Reals, preemphasis: float, size: int
) -> Reals:
    frames = sliding_window_view(samples, len(window))[::hop]
    frames = frames - frames.mean(1, keepdims=True)
    frames[:, 1:] -= preemphasis * frames[:, :-1]
    frames[:, 0] *= 1 - preemphasis
    padded = np.zeros((len(frames), size), window.dtype)
    np.multiply(frames, window, out=padded[:, : len(window)])
    return padded


def squared_magnitude(spectra: NDArray[np.complexfloating]) -> Reals:
    power: Reals = np.square(spectra.real) + np.square(spectra.imag)
    return power


def subtract_spectrum(power: Matrix, noise: Vector, alpha: float, beta: float) -> Matrix:
    return np.maximum(power - alpha * noise, beta * power)


def apply_filters(power: Reals, filters: Reals) -> Matrix:
    return np.asarray(power @ filters.T, np.float64)
