"""Making noisy test speech out of clean speech."""

import zlib
from dataclasses import replace

import numpy as np

from robustjit._core import check, naming
from robustjit.asr._training.noise_mixing import checked_snr, mixture, padded, stretch
from robustjit.asr._training.utterance import Utterance
from robustjit.frontend import Audio, resample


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
