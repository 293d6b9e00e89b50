"""Making noisy speech out of clean speech."""

import zlib
from dataclasses import replace

import numpy as np

from robustjit import _checks as check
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
    padded = np.pad(utterance.samples, (round(_BEFORE * rate), round(_AFTER * rate)))
    if len(source) == 0:
        raise InputError("the noise is too short to resample")
    stretch = source[(random.integers(len(source)) + np.arange(len(padded))) % len(source)]
    speech_power, noise_power = np.mean(utterance.samples**2), np.mean(stretch**2)
    for what, power in ("speech", speech_power), ("stretch of noise", noise_power):
        if power < 1e-100:
            raise InputError(f"the {what} is digital silence, so no SNR can be set")
    gain = np.sqrt(speech_power / noise_power / 10 ** (snr / 10))
    return replace(utterance, samples=padded + gain * stretch)
