"""Synthetic noises."""

import numpy as np

from robustjit._demo.speech import RATE
from robustjit.frontend import Audio


def noises(*, seed: int) -> dict[str, Audio]:
    """Ten seconds each of a rumbling engine and a whistling fan."""
    random = np.random.default_rng(seed)
    time = np.arange(10 * RATE) / RATE
    hertz = np.fft.rfftfreq(len(time), 1 / RATE)
    spectra = {
        "engine": 1 / (1 + hertz / 250) + 0.3 / (1 + ((hertz - 900) / 200) ** 2),
        "fan": 1 / np.sqrt(1 + hertz / 500) + 1 / (1 + ((hertz - 2500) / 400) ** 2),
    }
    result = {}
    for name, spectrum in spectra.items():
        noise = np.fft.irfft(np.fft.rfft(random.normal(size=len(time))) * spectrum)
        noise *= 1 + 0.15 * np.sin(2 * np.pi * 1.3 * time)
        result[name] = Audio(0.05 * noise / noise.std(), RATE)
    return result
