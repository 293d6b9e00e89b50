"""A time-delay network (Waibel and others, 1989) with residual connections, and its gradient.

    h = taps(x) F + b_0;    h += relu(taps(h / rms(h)) H_k + b_k) M_k;    output h / rms(h)

`taps` puts an earlier step, the present one and a later one side by side.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from robustjit._core import Singles

Reach: TypeAlias = tuple[int, int]  # steps back and ahead


class Weights(NamedTuple):
    """For C channels, L layers, N states and B tied biphones, which may be none."""

    first: Singles  # (3, INPUTS, C)
    hidden: Singles  # (L, 3, C, C)
    biases: Singles  # (1 + L, C)
    last: Singles  # (C, N)
    offsets: Singles  # (N,)
    mixing: Singles  # (L, C, C), or in a model of version 4 (0, C, C), for the identity
    biphone_last: Singles  # (C, 2 B): for going on with each biphone, then for its onset
    biphone_offsets: Singles  # (2 B,)


class Tape(NamedTuple):
    """What the gradient needs of each layer, and room to work in.

    Training reuses one, since mapping fresh memory would take as long as the arithmetic.
    """

    gains: Singles  # (L + 1, steps, 1): one over the RMS of each layer's input
    normalized: Singles  # (L + 1, steps, C)
    active: Singles  # (L + 1, steps, C), after the relu
    work: Singles  # (3, steps, C)
    tapped: Singles  # (steps, 3 C)

    @classmethod
    def empty(cls, weights: Weights, steps: int, depth: int) -> Self:
        """With a `depth` of 1, each layer overwrites the one before."""
        channels, dtype = len(weights.last), weights.last.dtype
        shapes = [(depth, steps, 1), *[(depth, steps, channels)] * 2, (3, steps, channels)]
        return cls._make(np.empty(shape, dtype) for shape in [*shapes, (steps, 3 * channels)])

    def first(self, steps: int) -> "Tape":
        return Tape(*(array[..., :steps, :] for array in self))


def forward(
    weights: Weights, reaches: Sequence[Reach], x: Singles, present: Singles | float, tape: Tape
) -> Singles:
    """What the outputs read. Steps that are not `present` are as the zeros beyond the ends."""
    h, added, _ = tape.work
    np.matmul(_taps(x, (1, 1)), _stacked(weights.first), out=h)
    h += weights.biases[0]
    for k in range(len(reaches) + 1):
        gain, normalized, active = (array[k % len(array)] for array in tape[:3])
        gain[:] = present / np.sqrt(np.vecdot(h, h)[:, None] / h.shape[1] + 1e-6)
        np.multiply(h, gain, out=normalized)
        if k < len(reaches):
            tapped = _taps(normalized, reaches[k], tape.tapped)
            np.matmul(tapped, _stacked(weights.hidden[k]), out=active)
            active += weights.biases[k + 1]
            np.maximum(active, 0, out=active)
            h += np.matmul(active, weights.mixing[k], out=added) if len(weights.mixing) else active
    return np.asarray(normalized)


def backward(
    weights: Weights, reaches: Sequence[Reach], x: Singles, tape: Tape, dh: Singles, slopes: Weights
) -> None:
    """Write the layers' `slopes`, given the loss's slopes `dh` (steps, C) by `forward`'s result."""
    dn, dz, spare = tape.work
    ones = np.ones(len(x), x.dtype)
    _before_gain(dh, tape.normalized[-1], tape.gains[-1], spare)
    for k, (back, ahead) in reversed(list(enumerate(reaches))):
        normalized, active = tape.normalized[k], tape.active[k]
        np.matmul(active.T, dh, out=slopes.mixing[k])
        np.matmul(dh, weights.mixing[k].T, out=dz)
        dz *= active > 0
        np.matmul(ones, dz, out=slopes.biases[k + 1])
        tapped = _taps(normalized, (back, ahead), tape.tapped)
        np.matmul(tapped.T, dz, out=_stacked(slopes.hidden[k]))
        np.matmul(dz, weights.hidden[k, 1].T, out=dn)
        dn[:-back] += np.matmul(dz, weights.hidden[k, 0].T, out=spare)[back:]
        dn[ahead:] += np.matmul(dz, weights.hidden[k, 2].T, out=spare)[:-ahead]
        dh += _before_gain(dn, normalized, tape.gains[k], spare)
    np.matmul(_taps(x, (1, 1)).T, dh, out=_stacked(slopes.first))
    np.matmul(ones, dh, out=slopes.biases[0])


def _taps(x: Singles, reach: Reach, out: Singles | None = None) -> Singles:
    """x[t - back], x[t] and x[t + ahead] (steps, 3 C), with zeros beyond the ends."""
    out = np.empty((len(x), 3 * x.shape[1]), x.dtype) if out is None else out
    (back, ahead), tapped = reach, out.reshape(len(x), 3, -1)
    tapped[:back, 0], tapped[back:, 0], tapped[:, 1] = 0, x[:-back], x
    tapped[-ahead:, 2], tapped[:-ahead, 2] = 0, x[ahead:]
    return out


def _stacked(weights: Singles) -> Singles:
    return weights.reshape(-1, weights.shape[-1])


def _before_gain(slopes: Singles, normalized: Singles, gain: Singles, spare: Singles) -> Singles:
    """In place. For n = g h with g = 1 / rms(h): dh = g (dn - n mean(n dn))."""
    along = np.vecdot(slopes, normalized)[:, None] / slopes.shape[1]
    slopes -= np.multiply(normalized, along, out=spare)
    slopes *= gain
    return slopes
