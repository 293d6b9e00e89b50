"""A pitch tracker's votes, each step on all the frames at once."""

import numpy as np
from numpy.typing import NDArray

from robustjit._core import Singles, Vector, Votes
from robustjit.kernels._pitch import voting as rules
from robustjit.reference._pitch.harmonics import comb_votes, floored_power, follow, whitened_spectra


def frame_votes(
    spectra: NDArray[np.complex64],
    ranges: Vector,
    weights: Vector,
    teeth: Singles,
    hop: float,
    heard: int,
    noise: Vector,
    loudest: float,
) -> tuple[Votes, int, Vector, float]:
    sounding = ranges > 0
    numbers = heard + np.cumsum(sounding)
    power, floors = floored_power(spectra, len(weights), rules.FLOOR)
    scales = np.log(floors) + 2 * np.log(np.where(sounding, ranges, 1.0))
    log_power, mean = np.log(power) + scales[:, None], 1 / np.maximum(numbers, 1)
    rises, falls = (sounding * np.maximum(mean, pace * hop) for pace in (rules.RISE, rules.FALL))
    noises = follow(log_power, noise, rises, falls)

    levels = np.log(power @ weights) + scales + rules.DECAY * hop * numbers
    peaks = np.maximum(np.maximum.accumulate(np.where(sounding, levels, -np.inf)), loudest)
    gains = rules.UNIT * np.exp(rules.LOUDNESS * np.where(sounding, levels - peaks, -np.inf))
    whitened = whitened_spectra(log_power, noises, rules.POWER, rules.WHITENING, weights)
    return comb_votes(whitened, teeth, gains), int(numbers[-1]), noises[-1], peaks[-1]
