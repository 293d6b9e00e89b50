"""Noise tracking by speech presence, a frame at a time."""

import numpy as np

from robustjit._core import Matrix, Vector


def tracked_noise(
    power: Matrix, start: Vector, presence_before: Vector, noise_pace: float, presence_pace: float
) -> tuple[Matrix, Vector]:
    noises, noise, snr = np.empty(power.shape), np.maximum(start, 1e-30), 10**1.5
    presence = presence_before.copy()
    for t, heard in enumerate(power):
        speech = 1 / (1 + (1 + snr) * np.exp(-heard / noise * snr / (1 + snr)))
        presence += presence_pace * (speech - presence)
        speech = np.where(presence > 0.99, np.minimum(speech, 0.99), speech)
        noise = noises[t] = np.maximum(noise + noise_pace * (1 - speech) * (heard - noise), 1e-30)
    return noises, presence
