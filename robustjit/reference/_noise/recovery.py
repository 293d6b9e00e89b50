"""Tracking a noise that may rise, a block at a time."""

import numpy as np

from robustjit._core import Matrix
from robustjit.kernels._noise.recovery import ALONE, BIAS, BLOCK, SHARE, TOGETHER
from robustjit.reference._noise.tracking import tracked_noise


def recovering_noise(
    power: Matrix, state: Matrix, heard_before: int, noise_pace: float, presence_pace: float
) -> tuple[Matrix, Matrix]:
    noises, (noise, presence), ring, t = np.empty(power.shape), state[:2], state[2:].copy(), 0
    while t < len(power):
        block, phase = divmod(heard_before + t, BLOCK)
        heard, sums = power[t : t + BLOCK - phase], ring[block % len(ring)]
        own, presence = tracked_noise(heard, noise, presence, noise_pace, presence_pace)
        noises[t : t + len(own)], noise, t = own, own[-1], t + len(own)
        sums[:] = heard.sum(axis=0) + (sums if phase else 0.0)
        if phase + len(heard) == BLOCK:
            sums[:] = np.convolve(np.pad(sums, 1, "edge"), np.ones(3), "valid") / (3 * BLOCK)
            least, mean = ring.min(axis=0), ring.mean(axis=0)
            risen = (least > TOGETHER[0] * noise) & (mean < TOGETHER[1] * least)
            over, under = (1.0, TOGETHER[1]) if risen.sum() > SHARE * len(risen) else ALONE
            noise = np.where((least > over * noise) & (mean < under * least), BIAS * least, noise)
    return noises, np.vstack([noise, presence, ring])
