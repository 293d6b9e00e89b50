"""Cross-entropy against aligned states, by backpropagation.

The layers' steps are orthogonalised (Muon: Jordan and others, 2024), and the rest are Adam's.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.experiments.tdnn.noises import Random
from benchmarks.experiments.tdnn.scenes import Scenes
from robustjit._core import Indices, Singles
from robustjit._neural.tdnn import (
    DILATIONS,
    INPUTS,
    STEP,
    Layer,
    Weights,
    delayed,
    inputs,
    layers,
)

_SCENES, _HEARD, _LEARNT = 32, 160, 96  # a batch; each one's steps, and those that are trained on
_RATE, _ADAM_RATE, _DECAY, _MOMENTUM = 0.016, 0.15, 0.05, 0.9  # the second is over the first
_WARM_UP, _COOLING = 30, 0.7  # batches, and the share of them in which the rate falls


class Batch(NamedTuple):
    """Scenes end to end, with steps between them that are not `present`."""

    x: Singles  # (steps, INPUTS)
    states: Indices  # (steps, STEP)
    present: Singles  # (steps, 1)


class Progress(NamedTuple):
    weights: Weights  # whose outputs are log posteriors, but for a constant
    priors: Singles  # (N,)
    loss: float


def trained(scenes: Scenes, states: int, channels: int, batches: int) -> Iterator[Progress]:
    """After each batch. The weights change in place."""
    random = np.random.default_rng(1)
    seen = 1.0 + np.bincount(np.hstack([x.states for x in scenes.speech]), minlength=states)
    weights = first_weights(channels, np.log(seen / seen.sum()).astype("f4"), random)
    means, squares = ([np.zeros_like(w) for w in weights] for _ in range(2))
    for t in range(1, batches + 1):
        batch = _batch(scenes, random)
        seen += np.bincount(batch.states[batch.present[:, 0] > 0].ravel(), minlength=states)
        loss, slopes = gradients(weights, batch)
        rate = _RATE * min(t / _WARM_UP, 1, (batches + 1 - t) / (_COOLING * batches))
        for w, slope, mean, square in zip(weights, slopes, means, squares, strict=True):
            mean += (1 - _MOMENTUM) * (slope - mean)
            if w is not weights.biases and w is not weights.offsets:
                w *= 1 - rate * _DECAY
            if w.ndim > 2:
                w -= rate * _orthogonal(slope + _MOMENTUM / (1 - _MOMENTUM) * mean)
                continue
            square += 0.01 * (slope**2 - square)
            unbias = (1 - 0.99**t) ** 0.5 / (1 - _MOMENTUM**t)
            w -= rate * _ADAM_RATE * unbias * mean / (np.sqrt(square) + 1e-8)
        yield Progress(weights, (seen / seen.sum()).astype("f4"), loss)


def first_weights(channels: int, log_priors: Singles, random: Random) -> Weights:
    first = random.standard_normal((3, INPUTS, channels), "f4") * (3 * INPUTS) ** -0.5
    hidden = random.standard_normal((len(DILATIONS), 3, channels, channels), "f4")
    biases = np.zeros((1 + len(DILATIONS), channels), "f4")
    last = np.zeros((channels, len(log_priors)), "f4")
    return Weights(first, hidden * 0.7 * (3 * channels) ** -0.5, biases, last, log_priors)


def gradients(weights: Weights, batch: Batch) -> tuple[float, Weights]:
    """The mean loss of a step, and the slopes of the sum of them."""
    *tape, top = layers(weights, batch.x, batch.present)
    error = top.normalized @ weights.last
    error += weights.offsets
    error -= error.max(axis=1, keepdims=True)
    np.exp(np.maximum(error, -40, out=error), out=error)  # subnormal numbers are slow
    error *= batch.present / error.sum(axis=1, keepdims=True)
    steps = np.flatnonzero(batch.present)
    loss = -np.log(error[steps[:, None], batch.states[steps]]).mean()
    for states in batch.states[steps].T:
        error[steps, states] -= 1 / STEP

    hidden, biases = np.empty_like(weights.hidden), np.empty_like(weights.biases)
    dh = _before_gain(error @ weights.last.T, top)
    for k, (layer, dilation) in reversed(list(enumerate(zip(tape, DILATIONS, strict=True)))):
        dz = dh * (layer.added > 0)
        hidden[k], biases[k + 1] = _delayed_slopes(layer.normalized, dz, dilation), dz.sum(axis=0)
        dh += _before_gain(delayed(dz, weights.hidden[k, ::-1].swapaxes(1, 2), dilation), layer)
    first, biases[0] = _delayed_slopes(batch.x, dh, 1), dh.sum(axis=0)
    return float(loss), Weights(first, hidden, biases, top.normalized.T @ error, error.sum(axis=0))


def _batch(scenes: Scenes, random: Random) -> Batch:
    """Part of each scene, so that its peaks and floors may come from sound outside that part."""
    x = np.zeros((_SCENES, _LEARNT + max(DILATIONS), INPUTS), "f4")
    states, present = np.zeros((*x.shape[:2], STEP), np.int64), np.zeros(x.shape[:2], "f4")
    for k, first in enumerate(random.integers(_HEARD - _LEARNT + 1, size=_SCENES)):
        bands, own = scenes.scene(STEP * _HEARD, random)
        x[k, :_LEARNT] = inputs(bands)[first:][:_LEARNT]
        states[k, :_LEARNT], present[k, :_LEARNT] = own.reshape(-1, STEP)[first:][:_LEARNT], 1
    return Batch(x.reshape(-1, INPUTS), states.reshape(-1, STEP), present.reshape(-1, 1))


def _delayed_slopes(x: Singles, dy: Singles, dilation: int) -> Singles:
    return np.stack([x[:-dilation].T @ dy[dilation:], x.T @ dy, x[dilation:].T @ dy[:-dilation]])


def _before_gain(slopes: Singles, layer: Layer) -> Singles:
    along = np.einsum("tc,tc->t", slopes, layer.normalized)[:, None] / slopes.shape[1]
    slopes -= along * layer.normalized
    slopes *= layer.gain
    return slopes


def _orthogonal(slopes: Singles) -> Singles:
    """Each layer's singular values are brought near one, by a Newton-Schulz iteration."""
    x = slopes.reshape(-1, 3 * slopes.shape[-2], slopes.shape[-1])
    x = x / (np.linalg.norm(x, axis=(1, 2), keepdims=True) + 1e-12)
    for _ in range(5):
        gram = x.swapaxes(1, 2) @ x
        x = 3.4445 * x + x @ (2.0315 * gram @ gram - 4.775 * gram)
    return np.asarray(x).reshape(slopes.shape)
