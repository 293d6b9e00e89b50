"""Finding the noise in power spectra, and taking it out."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from robustjit import kernels
from robustjit._core import Matrix, Vector, check
from robustjit.frontend._front_end import FrontEnd, analysis

LEAD_IN = 0.25  # seconds
ALPHA, BETA = 2.5, 0.3  # of spectral subtraction, as published for speech

_FLOOR_QUANTILE = 0.05
_LOUD = 10.0  # times the floor: a frame above this holds more than the noise
_QUIET_SHARE = 0.8  # of a true lead-in's frames are not loud
_TRIMMED = 0.1  # scales the quietest frames of a recording that never pauses
_PRESENCE_MEMORY = 0.152  # seconds: the published 0.9 every 16 ms


def lead_in_frames(hop: float, seconds: float = LEAD_IN) -> int:
    return max(1, round(seconds / hop))


def lead_in(power: ArrayLike, frames: int = 25) -> Matrix:
    """The power spectra of the noise before the speech: the first `frames` of `power` (T, bins).

    Frames 10 dB above the recording's floor are left out. If that is over a fifth of them, the
    speech began early, and the recording's quietest frames stand in. Where no `frames` are quiet
    at all, those hold speech too, and are lowered by 10 dB.
    """
    power = check.numbers("power", power, ("T", "bins"), least=0.0)
    frames = check.integer("frames", frames, 1)
    levels = power.sum(axis=1)
    rank = int(_FLOOR_QUANTILE * len(levels))
    floor = np.partition(levels, rank)[rank]
    quiet = levels <= _LOUD * floor
    if quiet[:frames].mean() >= _QUIET_SHARE:
        return power[np.flatnonzero(quiet[:frames])]
    return power[np.flatnonzero(levels <= floor)] * (1.0 if quiet.sum() >= frames else _TRIMMED)


def track_noise(
    power: ArrayLike, start: ArrayLike | None = None, *, hop: float = 0.01, memory: float = 0.072
) -> Matrix:
    """The noise's power spectrum (T, bins) in each frame of `power`, `hop` seconds apart.

    This is Gerkmann and Hendriks's speech-presence MMSE tracker. It sets out from `start` (bins,),
    by default the mean of the `lead_in`, and where there is no speech it forgets with a time
    constant of `memory` seconds.

    >>> louder = np.repeat([[1.0], [2.0]], 100, axis=0)
    >>> track_noise(louder)[[99, 199], 0].round(2)
    array([1., 2.])
    """
    power = check.numbers("power", power, ("T", "bins"), least=0.0)
    hop, memory = check.real("hop", hop, 0.001, 0.5), check.real("memory", memory, 0.001, 1e6)
    if start is None:
        start = lead_in(power, lead_in_frames(hop)).mean(axis=0)
    start = check.numbers("start", start, (power.shape[1],), least=0.0)
    presence = check.read_only(np.full(len(start), 0.5))
    return kernels.tracked_noise(power, start, presence, *update_rates(hop, memory))[0]


def update_rates(hop: float, memory: float) -> tuple[float, float]:
    return -math.expm1(-hop / memory), -math.expm1(-hop / _PRESENCE_MEMORY)


def subtract_noise(
    power: ArrayLike, noise: ArrayLike, *, alpha: float = ALPHA, beta: float = BETA
) -> Matrix:
    """Spectral subtraction, max(Y - alpha N, beta Y), of `noise` (bins,) from `power` (T, bins).

    >>> subtract_noise([[10.0, 2.0]], [1.0, 1.0])
    array([[7.5, 0.6]])
    """
    power = check.numbers("power", power, ("T", "bins"), least=0.0)
    noise = check.numbers("noise", noise, (power.shape[1],), least=0.0)
    alpha, beta = check.real("alpha", alpha, 0.0), check.real("beta", beta, 0.0, 1.0)
    return kernels.subtract_spectrum(power, noise, alpha, beta)


@lru_cache(maxsize=16)
def white_noise_variance(front_end: FrontEnd) -> Vector:
    """Of its features."""
    rate, framing = front_end.sample_rate, analysis(front_end).framing
    length = framing.window_samples + 400 * framing.hop_samples
    white = front_end.power_spectra(np.random.default_rng(0).normal(size=length), rate)
    variance: Vector = front_end.features_from_spectra(white).var(axis=0)
    return check.read_only(variance)
