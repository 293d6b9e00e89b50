"""What the network learns: lattice-free MMI over whole strings of phones, and each frame's state.

Povey and others, "Purely Sequence-Trained Neural Networks for ASR Based on Lattice-Free MMI", 2016.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import DTypeLike

from robustjit import kernels
from robustjit._core import Indices, Singles, check
from robustjit._neural.inputs import INPUTS, STEP
from robustjit._neural.layers import Reach, Tape, Weights, backward, forward
from robustjit.asr._training.network.biphones import Biphones
from robustjit.asr._training.network.scenes import Scene
from robustjit.kernels._recursions.biphones import biphone_posteriors

STATE_WEIGHT = 0.5  # of the states' loss, which is taken in every second step
DECAY = 1e-4  # the weight of half the biphones' squared outputs, whose level MMI leaves free
_TOLERANCE = 2  # steps by which a phone's onset may stray from where the mixtures put it
_DEEPEST = -28.0  # nats under a step's best output. Subnormal numbers are slow.


@dataclass(frozen=True, slots=True)
class Loss:
    """Sums of -log p, in nats, and the steps that each was taken over."""

    phones: float = 0.0
    steps: int = 0
    states: float = 0.0
    state_steps: int = 0
    objective: float = 0.0  # their weighted sum with the decay: what the slopes are of

    def __add__(self, other: Self) -> "Loss":
        return Loss(*(getattr(self, name) + getattr(other, name) for name in self.__slots__))

    @property
    def mean(self) -> float:
        """For each step: the phones' loss, or the states' if that is all there is."""
        return self.phones / self.steps if self.phones else self.states / self.state_steps


class Criterion:
    """It keeps its large arrays from call to call, so each thread needs its own."""

    def __init__(self, reaches: Sequence[Reach], biphones: Biphones | None) -> None:
        self._reaches, self._biphones = reaches, biphones
        self._tape: Tape | None = None
        self._buffers: dict[str, Singles] = {}

    def __call__(self, weights: Weights, scenes: Sequence[Scene], slopes: Weights | None) -> Loss:
        """The loss of these `scenes`. Its `slopes` are written, if arrays are given for them."""
        gap, dtype = max(map(max, self._reaches)), weights.first.dtype
        firsts = np.cumsum([0, *(len(scene.x) + gap for scene in scenes)])
        spans = [slice(first, first + len(s.x)) for first, s in zip(firsts, scenes, strict=False)]
        x = np.zeros((firsts[-1], INPUTS), dtype)
        states, present = np.zeros((len(x), STEP), np.int64), np.zeros((len(x), 1), dtype)
        for own, scene in zip(spans, scenes, strict=True):
            x[own], states[own], present[own] = scene.x, scene.states, 1
        if self._tape is None or len(self._tape.tapped) < len(x):
            self._tape = Tape.empty(weights, len(x), 1 + len(self._reaches))
        tape, steps = self._tape.first(len(x)), np.flatnonzero(present)
        top = forward(weights, self._reaches, x, present, tape)

        taught, weight = (steps[::2], STATE_WEIGHT) if self._biphones else (steps, 1.0)
        error = self._outputs("states", top[taught], weights.last, weights.offsets)
        of_states, of_phones = _cross_entropy(error, states[taught], weight), 0.0
        outputs = self._outputs("biphones", top, weights.biphone_last, weights.biphone_offsets)
        outputs[present[:, 0] == 0] = 0
        phone_error = np.multiply(outputs, DECAY, out=self._buffer("slopes", outputs.shape, dtype))
        squares = float(np.vecdot(outputs, phone_error).sum(dtype=float)) / 2
        if not np.isfinite(of_states + squares):  # which no kernel may be given
            return Loss(objective=np.nan)
        if self._biphones:
            for own, scene in zip(spans, scenes, strict=True):
                of_phones += self.of_phones(outputs[own], scene, phone_error[own])
        if slopes is not None:
            np.matmul(top[taught].T, error, out=slopes.last)
            np.matmul(top.T, phone_error, out=slopes.biphone_last)
            np.matmul(present[taught, 0], error, out=slopes.offsets)
            np.matmul(present[:, 0], phone_error, out=slopes.biphone_offsets)
            dh = phone_error @ weights.biphone_last.T
            dh[taught] += error @ weights.last.T
            backward(weights, self._reaches, x, tape, dh, slopes)
        objective = of_phones + squares + weight * of_states
        return Loss(of_phones, len(steps), of_states, len(taught), objective)

    def of_phones(self, outputs: Singles, scene: Scene, slopes: Singles) -> float:
        """log sum(all strings) - log sum(ways to say the true one).

        Its `slopes` are added, and the `outputs` are overwritten.
        """
        biphones = self._biphones
        assert biphones
        outputs -= outputs.max(axis=1, keepdims=True)
        np.maximum(outputs, _DEEPEST, out=outputs)
        own = biphones.of(scene.symbols)
        true = _true_paths(own, outputs, scene.onsets, slopes)
        # A string has the same weight among the rivals as here.
        weights = np.append(0, biphones.follows[own[:-1], scene.symbols[1:]]) + biphones.leaks[own]
        true += np.log(weights, dtype=float).sum()
        return float(biphone_posteriors(np.exp(outputs, out=outputs), *biphones, slopes) - true)

    def _outputs(self, name: str, top: Singles, last: Singles, offsets: Singles) -> Singles:
        outputs = np.matmul(top, last, out=self._buffer(name, (len(top), len(offsets)), top.dtype))
        outputs += offsets
        return outputs

    def _buffer(self, name: str, shape: tuple[int, ...], dtype: DTypeLike) -> Singles:
        if len(self._buffers.get(name, ())) < shape[0]:
            self._buffers[name] = np.empty(shape, dtype)
        return self._buffers[name][: shape[0]]


def _true_paths(own: Indices, outputs: Singles, onsets: Indices, slopes: Singles) -> float:
    """The log sum over the ways through the biphones `own`. Their posteriors leave `slopes`."""
    count, phones = len(own), np.arange(len(own))
    columns = np.concatenate([own, own + outputs.shape[1] // 2])  # going on, and then onsets
    log_obs = outputs.take(columns, axis=1).astype(float)
    log_obs[:, count:][abs(np.arange(len(outputs))[:, None] - onsets) > _TOLERANCE] = -np.inf
    sources = np.concatenate([phones, count + phones, phones[:-1], count + phones[:-1]])
    targets = np.concatenate([phones, phones, count + phones[1:], count + phones[1:]])
    first, last = np.full((2, 2 * count), -np.inf)
    first[count] = last[count - 1] = last[-1] = 0.0
    arcs = check.read_only(sources), check.read_only(targets), check.read_only(0.0 * sources)
    ending = check.read_only(log_obs), check.read_only(last)
    log_alpha, log_sum = kernels.sparse_forward(check.read_only(first), *arcs, *ending)
    log_beta = kernels.sparse_backward(*arcs, *ending)
    gamma = kernels.state_posteriors(check.read_only(log_alpha), check.read_only(log_beta))
    used, groups = np.unique(columns, return_inverse=True)
    slopes[:, used] -= kernels.pooled_columns(gamma, groups, len(used))
    return log_sum


def _cross_entropy(outputs: Singles, states: Indices, weight: float) -> float:
    """Against the `states` (steps, `STEP`) of each step's frames.

    The `outputs` become the slopes of `weight` times that.
    """
    outputs -= outputs.max(axis=1, keepdims=True)
    np.exp(np.maximum(outputs, _DEEPEST, out=outputs), out=outputs)
    outputs *= weight / (outputs @ np.ones(outputs.shape[1], outputs.dtype))[:, None]
    steps = np.arange(len(outputs))
    loss = -np.log(outputs[steps[:, None], states] / weight).sum(dtype=float) / STEP
    for own in states.T:
        outputs[steps, own] -= weight / STEP
    return float(loss)
