"""Tracking a noise that may rise: N = bias M, where M is the least power of the latest blocks.

To the speech-presence tracker, a much louder noise is speech. But speech is never steady for a
second, so M counts only where the blocks' mean is near it. They are kept as a ring of sums, and
looked at once a block.

Martin, "Noise Power Spectral Density Estimation Based on Optimal Smoothing and Minimum Statistics",
2001.
"""

from typing import Final

import numpy as np

from robustjit.kernels._jit import Floats, kernel, step
from robustjit.kernels._noise.tracking import FLOOR, tracked
from robustjit.kernels._vectors.lanes import WIDTH, load, load_edge, minimum, store, store_edge
from robustjit.kernels._vectors.tiles import padded

BLOCK: Final = 6  # frames
BIAS: Final = 2.0  # about the mean of a steady noise's blocks, over the least of them
# A bin passes a pair (a, b) if M > a N, and the blocks' mean is under b M.
ALONE: Final = 3.0, 1.8  # in a narrow band, which must not be a held vowel's harmonic
TOGETHER: Final = 1.3, 8.0  # if `SHARE` of the bins pass this, all such bins above N have risen
SHARE: Final = 0.3


@step
def _smooth(sums: Floats, bins: int) -> None:
    """From a block's sums to its means over three bins."""
    below = sums[0]
    for k in range(bins):
        here = sums[k]
        sums[k], below = (below + here + sums[min(k + 1, bins - 1)]) / (3 * BLOCK), here


@step
def _recover(noise: Floats, ring: Floats, bins: int, least: Floats, mean: Floats) -> None:
    for k in range(0, bins, WIDTH):
        lowest = total = load(ring, (0, k), WIDTH)
        for row in range(1, len(ring)):
            block = load(ring, (row, k), WIDTH)
            lowest, total = minimum(lowest, block), total + block
        store(least, k, lowest)
        store(mean, k, total * (1.0 / len(ring)))
    risen = 0
    for k in range(bins):
        risen += (least[k] > TOGETHER[0] * noise[k]) & (mean[k] < TOGETHER[1] * least[k])
    over, under = (1.0, TOGETHER[1]) if risen > SHARE * bins else ALONE
    for k in range(bins):
        if least[k] > over * noise[k] and mean[k] < under * least[k]:
            noise[k] = BIAS * least[k]


@kernel
def recovering_noise(
    power: Floats, state: Floats, heard_before: int, noise_pace: float, presence_pace: float
) -> tuple[Floats, Floats]:
    """The noise (T, bins) after each frame of `power`, and the `state` after them all.

    `state` (2 + blocks, bins) has the noise and the probability of speech, as in `tracked_noise`,
    and the ring after `heard_before` frames. At first the ring is zero.
    """
    frames, bins = power.shape
    noises, rows = np.empty(power.shape), np.ones((len(state), padded(bins)))
    for row in range(len(state)):
        for k in range(bins):
            rows[row, k] = state[row, k] if row else max(state[0, k], FLOOR)
    last, presences, ring = rows[0], rows[1], rows[2:]
    least, mean = np.empty(padded(bins)), np.empty(padded(bins))
    for t in range(frames):
        block, phase = divmod(heard_before + t, BLOCK)
        sums, kept = ring[block % len(ring)], 1.0 if phase else 0.0
        for k in range(0, bins, WIDTH):
            heard = load_edge(power, (t, k), 1.0)
            store(sums, k, kept * load(sums, k, WIDTH) + heard)
            noise = tracked(heard, last, presences, k, noise_pace, presence_pace)
            store_edge(noises, (t, k), noise)
        if phase == BLOCK - 1:
            _smooth(sums, bins)
            _recover(last, ring, bins, least, mean)
    return noises, rows[:, :bins].copy()
