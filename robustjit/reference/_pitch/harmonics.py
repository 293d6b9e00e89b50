"""From samples to the votes of a pitch tracker."""

import numpy as np
from numpy.typing import NDArray

from robustjit._core import Floats, Indices, Singles, Votes


def scaled_frames(
    samples: Floats, starts: Indices, taper: Singles, size: int
) -> tuple[Singles, Floats]:
    cut = np.lib.stride_tricks.sliding_window_view(samples, len(taper))[starts]
    ranges = np.ptp(cut, axis=1)
    ranges[ranges < 1e-100] = 0.0
    scaled = (cut - cut.mean(axis=1, keepdims=True)) / np.where(ranges, ranges, np.inf)[:, None]
    frames = np.zeros((len(starts), size), np.float32)
    frames[:, : len(taper)] = scaled * taper
    return frames, ranges


def floored_power(
    spectra: NDArray[np.complex64], bins: int, floor: float
) -> tuple[Singles, Floats]:
    power = spectra[:, :bins].real ** 2 + spectra[:, :bins].imag ** 2
    floors = floor * np.maximum(power.max(axis=1), 1e-20, dtype=np.float64)
    return 1 + power / floors[:, None].astype(np.float32), floors


def follow(values: Floats, start: Floats, rises: Floats, falls: Floats) -> Floats:
    rows = [start]
    for row, rise, fall in zip(values, rises, falls, strict=True):
        gap = row - rows[-1]
        rows.append(rows[-1] + gap * np.where(gap > 0, rise, fall))
    return np.array(rows[1:])


def whitened_spectra(
    log_power: Floats, log_noise: Floats, power: float, share: float, weights: Floats
) -> Singles:
    spectra = weights * np.exp(power * (log_power - share * log_noise))
    return np.asarray(spectra / spectra.sum(axis=1, keepdims=True), np.float32)


def comb_votes(spectra: Singles, combs: Singles, gains: Floats) -> Votes:
    return np.asarray(np.rint(gains[:, None] * (spectra @ combs)), np.int32)
