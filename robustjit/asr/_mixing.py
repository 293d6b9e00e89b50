"""Making noisy speech out of clean speech."""

import zlib
from dataclasses import replace

import numpy as np

from robustjit import _checks as check
from robustjit._arrays import Vector
from robustjit._errors import InputError, naming
from robustjit.asr._utterance import Utterance
from robustjit.frontend import Audio, resample

_BEFORE, _AFTER = 0.3, 0.1  # seconds of noise alone around the speech


def checked_snr(snr: float) -> float:
    return check.real("snr", snr, -200.0, 200.0)


def add_noise(utterance: Utterance, noise: Audio, snr: float, *, seed: int = 0) -> Utterance:
    """Pad with 300 ms before and 100 ms after, and add a stretch of `noise`, wrapping round.

    `snr` in dB is the unpadded speech's mean power over the stretch's. Where the stretch starts
    depends only on `seed` and the utterance's ID.
    """
    snr, rate = checked_snr(snr), utterance.sample_rate
    with naming("noise"):
        source = resample(*noise, rate)
    name = zlib.crc32(utterance.id.encode(errors="replace"))
    random = np.random.default_rng([check.integer("seed", seed, 0), name])
    length = len(padded(utterance.samples, rate))
    noisy, _ = mixture(utterance.samples, stretch(source, length, random), snr, rate)
    return replace(utterance, samples=noisy)


def padded(speech: Vector, rate: int) -> Vector:
    return np.pad(speech, (round(_BEFORE * rate), round(_AFTER * rate)))


def stretch(source: Vector, length: int, random: np.random.Generator) -> Vector:
    if len(source) == 0:
        raise InputError("the noise is too short to resample")
    return source[(random.integers(len(source)) + np.arange(length)) % len(source)]


def mixture(speech: Vector, noise: Vector, snr: float, rate: int) -> tuple[Vector, Vector]:
    """The padded `speech` in `noise`, which is as long, and the noise at the level it has there."""
    speech_power, noise_power = np.mean(speech**2), np.mean(noise**2)
    for what, power in ("speech", speech_power), ("stretch of noise", noise_power):
        if power < 1e-100:
            raise InputError(f"the {what} is digital silence, so no SNR can be set")
    scaled = np.sqrt(speech_power / noise_power / 10 ** (snr / 10)) * noise
    return padded(speech, rate) + scaled, scaled
