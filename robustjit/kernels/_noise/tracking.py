"""Tracking the noise's power N: N += pace (1 - p) (|Y|^2 - N), p being the probability of speech.

Only time is recursive, so a vector of bins moves at once, with arithmetic in place of branches.

Gerkmann and Hendriks, "Unbiased MMSE-Based Noise Power Estimation with Low Complexity and Low
Tracking Delay", 2012.
"""

from typing import Final

import numpy as np

from robustjit.kernels._jit import Floats, kernel, step
from robustjit.kernels._vectors.exp_log import exp
from robustjit.kernels._vectors.lanes import (
    WIDTH,
    Lanes,
    load,
    load_edge,
    maximum,
    minimum,
    store,
    store_edge,
)
from robustjit.kernels._vectors.tiles import padded

_SNR: Final = 10**1.5  # of a bin, given that speech is in it
_STAGNATION: Final = 0.99  # a bin this sure of speech for long may hold a louder noise instead
FLOOR: Final = 1e-30


@step
def tracked(
    heard: Lanes, last: Floats, presences: Floats, k: int, noise_pace: float, presence_pace: float
) -> Lanes:
    """The noise in the bins from `k` on, which is also kept in `last`."""
    noise, presence = load(last, k, WIDTH), load(presences, k, WIDTH)
    speech = 1.0 / (1.0 + (1.0 + _SNR) * exp(heard / noise * (-_SNR / (1.0 + _SNR))))
    presence += presence_pace * (speech - presence)
    # The cap is 1 or more up to the threshold, and the threshold itself beyond it.
    speech = minimum(speech, maximum(1e300 * (_STAGNATION - presence) + 1.0, _STAGNATION))
    noise = maximum(noise + noise_pace * (1.0 - speech) * (heard - noise), FLOOR)
    store(presences, k, presence)
    store(last, k, noise)
    return noise


@kernel
def tracked_noise(
    power: Floats, start: Floats, presence_before: Floats, noise_pace: float, presence_pace: float
) -> tuple[Floats, Floats]:
    """The noise (T, bins) after each frame of `power` (T, bins), from `start` (bins,).

    Also the running mean (bins,) of the probability of speech, which goes on from
    `presence_before`: 0.5 at the start of a recording.

    A pace is the share of the way to its new value that a running mean moves in one frame.
    """
    frames, bins = power.shape
    noises, last = np.empty(power.shape), np.ones(padded(bins))
    presences = np.full(padded(bins), 0.5)
    for k in range(bins):
        last[k], presences[k] = max(start[k], FLOOR), presence_before[k]
    for t in range(frames):
        for k in range(0, bins, WIDTH):
            heard = load_edge(power, (t, k), 1.0)
            store_edge(
                noises, (t, k), tracked(heard, last, presences, k, noise_pace, presence_pace)
            )
    return noises, presences[:bins].copy()
