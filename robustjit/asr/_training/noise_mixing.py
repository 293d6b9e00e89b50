"""Adding noise to clean speech at a given SNR."""

import numpy as np

from robustjit._core import InputError, Vector, check

_BEFORE, _AFTER = 0.3, 0.1  # seconds of noise alone around the speech


def checked_snr(snr: float) -> float:
    return check.real("snr", snr, -200.0, 200.0)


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
