"""The layers' steps are orthogonalised (Muon: Jordan and others, 2024), and the rest are Adam's."""

import numpy as np

from robustjit._core import Singles
from robustjit._neural.inputs import INPUTS
from robustjit._neural.layers import Weights

RATE = 0.02  # the largest singular value of a layer's step
ADAM_RATE = 0.003
DECAY = 0.05  # of the weights, for each unit of the rate
_MOMENTUM, _SQUARES_MOMENTUM = 0.9, 0.99
_LAYERS, _OFFSETS = ("first", "hidden", "mixing"), ("biases", "offsets", "biphone_offsets")
_NEWTON_SCHULZ = 3.4445, -4.775, 2.0315  # a polynomial that takes singular values toward one


def first_weights(
    channels: int, layers: int, log_priors: Singles, biphones: int, random: np.random.Generator
) -> Weights:
    def drawn(*shape: int, inputs: int) -> Singles:
        return np.asarray(random.standard_normal((*shape, channels), "f4") * inputs**-0.5)

    return Weights(
        drawn(3, INPUTS, inputs=3 * INPUTS),
        drawn(layers, 3, channels, inputs=3 * channels),
        np.zeros((1 + layers, channels), "f4"),
        np.zeros((channels, len(log_priors)), "f4"),
        log_priors.copy(),
        drawn(layers, channels, inputs=channels) * 0.7,
        np.zeros((channels, 2 * biphones), "f4"),
        np.zeros(2 * biphones, "f4"),
    )


class Optimizer:
    """It changes its own copy of the `weights` in place."""

    def __init__(self, weights: Weights) -> None:
        self.weights = Weights(*(np.array(w) for w in weights))
        self._means, self._squares = ([np.zeros_like(w) for w in weights] for _ in range(2))
        self._steps = 0

    def step(self, slopes: Weights, pace: float) -> None:
        """At `pace` times the full rates. The `slopes` are overwritten."""
        self._steps += 1
        unbias = (1 - _SQUARES_MOMENTUM**self._steps) ** 0.5 / (1 - _MOMENTUM**self._steps)
        parts = Weights._fields, self.weights, slopes, self._means, self._squares
        for name, w, slope, mean, square in zip(*parts, strict=True):
            if name not in _OFFSETS:
                w *= 1 - pace * RATE * DECAY
            mean *= _MOMENTUM
            mean += slope
            if name in _LAYERS:
                slope += _MOMENTUM * mean
                pairs = [(w, slope)] if name == "first" else zip(w, slope, strict=True)
                for layer, ahead in pairs:
                    layer -= _orthogonal(ahead, pace * RATE)
                continue
            square += (1 - _SQUARES_MOMENTUM) * (slope**2 - square)
            w -= pace * ADAM_RATE * unbias * (1 - _MOMENTUM) * mean / (np.sqrt(square) + 1e-8)


def _orthogonal(slopes: Singles, size: float) -> Singles:
    """With singular values near `size`. For a tall X, the iteration needs only X'X: it is
    X <- X p(X'X), so the factors p are gathered and X is multiplied once.
    """
    x = slopes.reshape(-1, slopes.shape[-1])
    gram, (a, b, c) = x.T @ x, _NEWTON_SCHULZ
    scale = 1 / (float(np.linalg.norm(gram)) + 1e-20)  # the largest eigenvalue is at most that norm
    gram *= scale
    product = None
    for remaining in range(3, -1, -1):
        factor = c * (gram.T @ gram) + b * gram
        factor.flat[:: len(factor) + 1] += a
        product = factor if product is None else product @ factor
        if remaining:
            gram = factor @ gram @ factor
    assert product is not None
    return np.asarray(x @ (product * (size * scale**0.5))).reshape(slopes.shape)
