"""A small time-delay neural network, which scores the states from a second of context.

It sees each band's level against that band's own peak and floor in the seconds around it. So it
knows no gain or channel, and it follows a noise that moves, as noise-aware training does (Seltzer,
Yu and Wang, 2013). The layers are those of Waibel and others (1989), with residual connections.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from robustjit._core import Matrix, Singles, check
from robustjit.frontend import FrontEnd, mel_filters
from robustjit.frontend._front_end import analysis

STEP, BANDS = 3, 40  # frames for each output; mel bands
INPUTS = (STEP + 2) * BANDS
DILATIONS = 1, 1, 2, 2, 3, 3, 1

_PEAK, _FLOOR = 201, 67  # steps
LOOK_AHEAD = _PEAK // 2 + 3 + sum(DILATIONS)  # steps
_RANGE = 13.0  # nats under the loudest band's peak, below which all levels are alike


def inputs(bands: Singles) -> Singles:
    """(..., steps, `INPUTS`) from the powers (..., `STEP` * steps, `BANDS`)."""
    grouped = bands.reshape(*bands.shape[:-2], -1, STEP, BANDS)
    smooth = np.log(uniform_filter1d(grouped.mean(axis=-2), 3, axis=-2).clip(1e-30))
    peak = maximum_filter1d(smooth, _PEAK, axis=-2)
    loudest = peak.max(axis=-1, keepdims=True)
    least = loudest - _RANGE
    peak, floor = (np.maximum(x, least) for x in (peak, minimum_filter1d(smooth, _FLOOR, axis=-2)))
    levels = np.log(grouped + np.exp(least)[..., None, :]) - peak[..., None, :]
    parts = levels.reshape(*peak.shape[:-1], -1) + 3, floor - peak + 4, (peak - loudest + 3) / 2
    return np.asarray(np.concatenate(parts, axis=-1) / 2, np.float32)


def delayed(x: Singles, weights: Singles, dilation: int) -> Singles:
    """x[t - d] W[0] + x[t] W[1] + x[t + d] W[2], with zeros beyond the ends."""
    y: Singles = x @ weights[1]
    y[dilation:] += x[:-dilation] @ weights[0]
    y[:-dilation] += x[dilation:] @ weights[2]
    return y


class Weights(NamedTuple):
    """For C channels, L layers and N states."""

    first: Singles  # (3, INPUTS, C)
    hidden: Singles  # (L, 3, C, C)
    biases: Singles  # (1 + L, C)
    last: Singles  # (C, N)
    offsets: Singles  # (N,)


class Layer(NamedTuple):
    gain: Singles  # (steps, 1): one over the RMS of its input
    normalized: Singles  # (steps, C)
    added: Singles


def layers(weights: Weights, x: Singles, present: Singles | float = 1.0) -> Iterator[Layer]:
    """h += relu(delayed(h / rms(h))). The last adds nothing, and is what the outputs read.

    Steps that are not `present` (steps, 1) are as the zeros beyond the ends.
    """
    h = delayed(x, weights.first, 1) + weights.biases[0]
    for k, dilation in enumerate([*DILATIONS, 0]):
        gain = present / np.sqrt(np.einsum("tc,tc->t", h, h)[:, None] / h.shape[1] + 1e-6)
        normalized = added = h * gain
        if dilation:
            added = delayed(normalized, weights.hidden[k], dilation)
            added += weights.biases[k + 1]
            h += np.maximum(added, 0, out=added)
        yield Layer(gain, normalized, added)


@dataclass(frozen=True, eq=False)
class Tdnn:
    """The outputs are log posteriors but for a constant. Output 0 stands for all of silence."""

    weights: Weights
    log_priors: Singles  # (N,)

    def __post_init__(self) -> None:
        channels, states = check.numbers("last", self.weights.last, ("C", "N")).shape
        shapes = {
            "first": (3, INPUTS, channels),
            "hidden": (len(DILATIONS), 3, channels, channels),
            "biases": (1 + len(DILATIONS), channels),
            "last": (channels, states),
            "offsets": (states,),
            "log_priors": (states,),
        }
        *weights, log_priors = (
            check.read_only(check.numbers(name, x, shape, least=-1e3, most=1e3).astype(np.float32))
            for (name, shape), x in zip(
                shapes.items(), [*self.weights, self.log_priors], strict=True
            )
        )
        check.set_frozen_fields(self, weights=Weights(*weights), log_priors=log_priors)

    def __call__(self, front_end: FrontEnd, power: Matrix, highest: float) -> Singles:
        """The outputs (steps, N) for the spectra (T, bins) up to `highest` Hz."""
        bands = power @ band_filters(front_end, highest)
        bands = np.pad(bands / max(bands.max(), 1e-300), [(0, -len(bands) % STEP), (0, 0)], "edge")
        (top,) = deque(layers(self.weights, inputs(bands.astype("f4"))), 1)
        return top.normalized @ self.weights.last + self.weights.offsets


@lru_cache(maxsize=8)
def band_filters(front_end: FrontEnd, highest: float = math.inf) -> Matrix:
    """(bins, `BANDS`)."""
    rate, size = front_end.sample_rate, analysis(front_end).fft_size
    passed = 1 / (1 + (np.fft.rfftfreq(size, 1 / rate) / highest) ** 30)
    filters: Matrix = mel_filters(rate, size, BANDS, low_hz=front_end.low_hz) * passed
    return check.read_only(filters.T)
