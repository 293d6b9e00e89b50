"""Band energies sum_k filter_b(k) |FFT(window x)|_k^2: the steps on either side of the FFT.

A filter is applied only where it is not zero, and to four frames for each load of it.

The `Reals` of one call are all float64 or, at twice the speed, all float32.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from robustjit.kernels._jit import Floats, Indices, Reals, kernel, step
from robustjit.kernels._vectors.lanes import HALF, WIDTH, full, load, store, total
from robustjit.kernels._vectors.tiles import padded


@kernel
def windowed_frames(
    samples: Reals, hop: int, window: Reals, preemphasis: float, size: int
) -> Reals:
    """Every whole frame (T, size): mean removed, pre-emphasised, windowed, padded with zeros.

    A frame's first sample serves as its own predecessor, so a frame needs nothing outside it.
    """
    length, real = len(window), window.dtype.type
    frames = np.empty((max(0, (len(samples) - length) // hop + 1), size), real)
    bulk, emphasis = length - length % HALF, real(preemphasis)
    for t in range(len(frames)):
        frame, row = samples[t * hop : t * hop + length], frames[t]
        # Working from the first sample makes a constant frame exactly zero.
        first, sums = frame[0], full(real(0.0), HALF)
        for n in range(0, bulk, HALF):
            sums += load(frame, n, HALF) - first
        rest = total(sums)
        for n in range(bulk, length):
            rest += frame[n] - first
        bias = real((1.0 - preemphasis) * rest / length)
        row[0] = -bias * window[0]
        for n in range(1, length - WIDTH + 1, WIDTH):
            _window(frame, n, emphasis, bias, window, row)
        if length > WIDTH:  # it does no harm to overlap the last
            _window(frame, length - WIDTH, emphasis, bias, window, row)
        for n in range(1, length if length <= WIDTH else 0):
            row[n] = ((frame[n] - first) - emphasis * (frame[n - 1] - first) - bias) * window[n]
        row[length:] = 0.0
    return frames


@step
def _window(frame: Reals, n: int, emphasis: Any, bias: Any, window: Reals, row: Reals) -> None:
    now, before = load(frame, n, WIDTH) - frame[0], load(frame, n - 1, WIDTH) - frame[0]
    store(row, n, (now - emphasis * before - bias) * load(window, n, WIDTH))


@kernel
def squared_magnitude(spectra: NDArray[np.complexfloating]) -> Reals:
    """|X|^2 (T, bins)."""
    power = np.empty(spectra.shape, spectra.real.dtype)
    source, target = spectra.flat, power.flat
    for k in range(spectra.size):
        target[k] = source[k].real * source[k].real + source[k].imag * source[k].imag
    return power


@kernel
def subtract_spectrum(power: Floats, noise: Floats, alpha: float, beta: float) -> Floats:
    """max(Y - alpha N, beta Y) for `power` (T, bins) and `noise` (bins,)."""
    result = np.empty(power.shape)
    for t in range(len(power)):
        for k in range(len(noise)):
            result[t, k] = max(power[t, k] - alpha * noise[k], beta * power[t, k])
    return result


@kernel
def apply_filters(power: Reals, filters: Reals) -> Floats:
    """power (T, bins) @ filters (B, bins).T, skipping the zeros at either end of each filter."""
    frames, spans = len(power), _spans(filters)
    energies, zero = np.empty((frames, len(filters))), full(power.dtype.type(0.0), WIDTH)
    for first in range(0, frames, 4):  # four frames share each load of a filter
        t, u = np.uint64(first), np.uint64(min(first + 1, frames - 1))
        v, w = np.uint64(min(first + 2, frames - 1)), np.uint64(min(first + 3, frames - 1))
        for b in range(len(filters)):
            a = c = d = e = zero
            for k in range(spans[b, 0], spans[b, 1], WIDTH):
                weights = load(filters, (b, k), WIDTH)
                a += weights * load(power, (t, k), WIDTH)
                c += weights * load(power, (u, k), WIDTH)
                d += weights * load(power, (v, k), WIDTH)
                e += weights * load(power, (w, k), WIDTH)
            energies[t, b], energies[u, b] = total(a), total(c)
            energies[v, b], energies[w, b] = total(d), total(e)
    for b in range(len(filters)):
        for k in range(spans[b, 1], spans[b, 2]):
            for row in range(frames):
                energies[row, b] += filters[b, k] * power[row, k]
    return energies


@step
def _spans(filters: Reals) -> Indices:
    """Where each filter starts, where its whole vectors stop, and where it stops."""
    spans, bins = np.empty((len(filters), 3), np.int64), filters.shape[1]
    for b in range(len(filters)):
        start, stop = bins, 0
        for k in range(bins):
            start = min(start, k if filters[b, k] != 0.0 else bins)
            stop = max(stop, k + 1 if filters[b, k] != 0.0 else 0)
        whole = min(padded(max(stop - start, 0)), bins - bins % WIDTH)
        start = min(start, bins - whole)
        spans[b, 0], spans[b, 1], spans[b, 2] = start, start + whole, stop
    return spans
