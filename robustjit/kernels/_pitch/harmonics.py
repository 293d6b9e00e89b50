"""A pitch tracker's votes: sum_k comb_q(k) w_k (P_k / N_k^share)^power, and the steps before it.

The product with the combs is in float32, and four frames share each load of a comb.

Each row's result depends on no other row's place in the batch, so chunking cannot change it.
"""

from typing import Final

import numpy as np
from numpy.typing import NDArray

from robustjit.kernels._jit import Floats, Indices, Singles, Votes, kernel
from robustjit.kernels._vectors.exp_log import exp
from robustjit.kernels._vectors.lanes import (
    HALF,
    WIDTH,
    full,
    largest,
    load,
    load_edge,
    maximum,
    minimum,
    smallest,
    store,
    store_edge,
    total,
)

_MIN_RANGE: Final = 1e-100  # a frame whose samples differ by less is silent


@kernel
def scaled_frames(
    samples: Floats, starts: Indices, taper: Singles, size: int
) -> tuple[Singles, Floats]:
    """Frames (T, size) less their mean, over their range, tapered, padded; and the ranges (T,).

    Scaling before rounding to float32 makes a frame the same at any gain. A silent one is zero.
    """
    length = len(taper)
    frames, ranges = np.empty((len(starts), size), np.float32), np.zeros(len(starts))
    for t, start in enumerate(starts):
        frame = samples[start : start + length]
        first, sums = frame[0], full(0.0, WIDTH)
        lows = highs = full(first, WIDTH)
        for n in range(0, length, WIDTH):
            x = load_edge(frame, n, first)
            sums, lows, highs = sums + (x - first), minimum(lows, x), maximum(highs, x)
        mean, scale = first + total(sums) / length, 0.0
        if largest(highs) - smallest(lows) >= _MIN_RANGE:
            ranges[t] = largest(highs) - smallest(lows)
            scale = 1.0 / ranges[t]
        for n in range(length):
            frames[t, n] = np.float32((frame[n] - mean) * scale) * taper[n]
        frames[t, length:] = 0.0
    return frames, ranges


@kernel
def floored_power(
    spectra: NDArray[np.complex64], bins: int, floor: float
) -> tuple[Singles, Floats]:
    """1 + |X|^2 / F over the first `bins` (T, bins), and F (T,): `floor` times their largest."""
    power, floors = np.empty((len(spectra), bins), np.float32), np.empty(len(spectra))
    bits = power.view(np.int32)  # ordered as the floats are, and their maximum vectorises
    for t in range(len(spectra)):
        for k in range(bins):
            power[t, k] = spectra[t, k].real ** 2 + spectra[t, k].imag ** 2
        most = np.int32(0)
        for k in range(bins):
            most = max(most, bits[t, k])
        floors[t] = floor * np.maximum(np.int32(most).view(np.float32), 1e-20)
        scale = np.float32(1.0 / floors[t])
        for k in range(bins):
            power[t, k] = np.float32(1.0) + power[t, k] * scale
    return power, floors


@kernel
def follow(values: Floats, start: Floats, rises: Floats, falls: Floats) -> Floats:
    """N (T, K), which from `start` (K,) moves a share of the way to each row of `values`.

    The share is `rises` (T,) where the value is above N, and `falls` (T,) where it is below.
    """
    followed, previous = np.empty(values.shape), start.copy()
    for t in range(len(values)):
        rise, fall = rises[t], falls[t]
        for k in range(len(start)):
            gap = values[t, k] - previous[k]
            previous[k] += gap * (rise if gap > 0.0 else fall)
            followed[t, k] = previous[k]
    return followed


@kernel
def whitened_spectra(
    log_power: Floats, log_noise: Floats, power: float, share: float, weights: Floats
) -> Singles:
    """`weights` (K,) times (P / N^share)^power, each row (T, K) scaled to sum to one."""
    spectra, row = np.empty(log_power.shape, np.float32), np.empty(len(weights))
    for t in range(len(spectra)):
        sums = full(0.0, WIDTH)
        for k in range(0, len(row), WIDTH):
            ratio = load_edge(log_power, (t, k), 0.0) - share * load_edge(log_noise, (t, k), 0.0)
            x = exp(power * ratio) * load_edge(weights, k, 0.0)
            store_edge(row, k, x)
            sums += x
        scale = 1.0 / total(sums)
        for k in range(len(row)):
            spectra[t, k] = row[k] * scale
    return spectra


@kernel
def comb_votes(spectra: Singles, combs: Singles, gains: Floats) -> Votes:
    """`gains` (T,) times `spectra` (T, K) @ `combs` (K, Q), rounded. Q is a multiple of 32."""
    frames, cells = len(spectra), combs.shape[1]
    votes, sums = np.empty((frames, cells), np.int32), np.empty((4, cells), np.float32)
    for t in range(0, frames, 4):
        u, v, w = min(t + 1, frames - 1), min(t + 2, frames - 1), min(t + 3, frames - 1)
        for q in range(0, cells, HALF):
            a = b = c = d = full(np.float32(0.0), HALF)
            for k in range(len(combs)):
                teeth = load(combs, (k, q), HALF)
                a, b = a + spectra[t, k] * teeth, b + spectra[u, k] * teeth
                c, d = c + spectra[v, k] * teeth, d + spectra[w, k] * teeth
            for i, lanes in enumerate((a, b, c, d)):
                store(sums, (i, q), lanes)
        for i in range(min(4, frames - t)):
            for q in range(cells):
                votes[t + i, q] = np.int32(np.rint(gains[t + i] * sums[i, q]))
    return votes
