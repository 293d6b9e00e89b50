"""From spectra to a pitch tracker's votes in one call, with the noise and the level followed."""

import math
from typing import Final

import numpy as np
from numpy.typing import NDArray

from robustjit.kernels._jit import Floats, Singles, Votes, kernel
from robustjit.kernels._pitch.harmonics import comb_votes, floored_power, follow, whitened_spectra
from robustjit.kernels._vectors.exp_log import quick_log
from robustjit.kernels._vectors.lanes import WIDTH, full, load_edge, store_edge, total

UNIT: Final = 2**16  # votes to a fit of 1
FLOOR = 1e-6  # of a frame's strongest bin
POWER = 0.35  # compresses the spectrum, so that no one harmonic decides
WHITENING = 0.4  # of the noise's log spectrum is taken off: all of it would erase a held note
RISE, FALL = 1.0, 5.0  # a second. Slow up and quick down, the estimate stays under the speech.
DECAY = 2.5  # nats a second by which the loudest level is forgotten
LOUDNESS = 0.3  # the power of a frame's share of that level which scales its votes


@kernel
def frame_votes(
    spectra: NDArray[np.complex64],
    ranges: Floats,
    weights: Floats,
    teeth: Singles,
    hop: float,
    heard: int,
    noise: Floats,
    loudest: float,
) -> tuple[Votes, int, Floats, float]:
    """The votes (T, Q), and the last three arguments as they are after these frames.

    `heard` counts the frames that are not digital silence, whose range is zero. `noise` (K,) is a
    log power, and `loudest` is the most of log power + decay x `heard`.
    """
    count, bins = len(ranges), len(weights)
    power, floors = floored_power(spectra, bins, FLOOR)
    log_power = np.empty((count, bins))
    rises, falls, gains = np.empty(count), np.empty(count), np.empty(count)
    for t in range(count):
        scale = math.log(floors[t]) + (2 * math.log(ranges[t]) if ranges[t] > 0 else 0.0)
        for k in range(bins):
            log_power[t, k] = power[t, k]
        sums = full(0.0, WIDTH)
        for k in range(0, bins, WIDTH):
            own = load_edge(log_power, (t, k), 1.0)
            sums += own * load_edge(weights, k, 0.0)
            store_edge(log_power, (t, k), quick_log(own) + scale)
        rises[t] = falls[t] = gains[t] = 0.0
        if ranges[t] > 0:
            heard += 1
            # Until its own pace is quicker, the estimate of the noise is the mean of all frames.
            rises[t], falls[t] = max(1 / heard, RISE * hop), max(1 / heard, FALL * hop)
            level = math.log(total(sums)) + scale + DECAY * hop * heard
            loudest = max(loudest, level)
            gains[t] = UNIT * math.exp(LOUDNESS * (level - loudest))
    noises = follow(log_power, noise, rises, falls)
    whitened = whitened_spectra(log_power, noises, POWER, WHITENING, weights)
    return comb_votes(whitened, teeth, gains), heard, noises[-1].copy(), loudest
