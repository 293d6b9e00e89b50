"""Batches in a seeded order, in stages.

Each stage starts its optimiser afresh, and each part of a batch has a random seed of its own. So a
stage needs only the weights that the one before it left, and the threads cannot change the result.
"""

import itertools
import math
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from robustjit._core import Indices
from robustjit._core.workers import Workers
from robustjit._neural.layers import Weights
from robustjit.asr._training.network.biphones import Biphones
from robustjit.asr._training.network.criterion import Criterion, Loss
from robustjit.asr._training.network.optimizer import Optimizer
from robustjit.asr._training.network.recipe import NetworkSettings
from robustjit.asr._training.network.scenes import Scene, Simulator

_PART = 2700  # frames of speech whose scenes pass through the network at once, and stay in cache
_BATCHES, _PARTS = 5000, (2, 8)  # wanted in all; the range of the parts in each
_STAGE = 300  # batches, at most
_WARM_UP, _RESTART = 40, 8  # batches in which the rate rises: at first, and in each stage
_COOLING = 0.75  # the share of the batches in which it falls to nothing


@dataclass(frozen=True, eq=False)
class Schedule:
    settings: NetworkSettings
    seed: int
    workers: Workers
    simulator: Simulator
    biphones: Biphones | None
    utterances: Indices  # those of the simulator's store to train on
    _own: threading.local = field(default_factory=threading.local)  # each thread's criterion

    @cached_property
    def stages(self) -> list[range]:
        """The batches of each."""
        count = max(round(self._parts * self.settings.epochs / self._batch), 1)
        edges = np.linspace(0, count, 1 + math.ceil(count / _STAGE)).astype(int).tolist()
        return [*map(range, edges, edges[1:])]

    def run(self, stage: range, weights: Weights) -> Iterator[tuple[Weights, Loss]]:
        """After each batch. The weights that it gives change in place."""
        optimizer, total = Optimizer(weights), self.stages[-1].stop
        plan = self._plan(stage.start * self._batch)
        slopes, *others = rooms = [
            Weights(*map(np.zeros_like, weights)) for _ in range(self._batch)
        ]
        for batch in stage:
            work, parts = (
                partial(self._learnt, optimizer.weights),
                itertools.islice(plan, len(rooms)),
            )
            loss = sum(self.workers.map(work, parts, rooms), Loss())
            for other in others:
                for slope, own in zip(slopes, other, strict=True):
                    slope += own
            rising = min((batch + 1) / _WARM_UP, (batch - stage.start + 1) / _RESTART, 1)
            optimizer.step(slopes, rising * min((total - batch) / (_COOLING * total), 1))
            yield optimizer.weights, loss

    def scenes(self, utterances: Sequence[int], *key: int) -> list[Scene]:
        random = np.random.default_rng([self.seed, *key])
        return [scene for each in utterances for scene in self.simulator.scenes(each, random)]

    def loss(self, weights: Weights, scenes: list[Scene], slopes: Weights | None = None) -> Loss:
        if not hasattr(self._own, "criterion"):
            self._own.criterion = Criterion(self.settings.reaches, self.biphones)
        criterion: Criterion = self._own.criterion
        return criterion(weights, scenes, slopes)

    def _learnt(self, weights: Weights, part: tuple[int, list[int]], slopes: Weights) -> Loss:
        return self.loss(weights, self.scenes(part[1], 2, part[0]), slopes)

    @cached_property
    def _frames(self) -> Indices:
        return np.array(self.simulator.store.frames)

    @cached_property
    def _parts(self) -> int:
        """In an epoch."""
        return min(math.ceil(self._frames[self.utterances].sum() / _PART), len(self.utterances))

    @cached_property
    def _batch(self) -> int:
        return int(np.clip(round(self._parts * self.settings.epochs / _BATCHES), *_PARTS))

    def _plan(self, first: int) -> Iterator[tuple[int, list[int]]]:
        """From part `first` on, the number and the utterances of each."""
        for epoch in itertools.count(first // self._parts):
            order = np.random.default_rng([self.seed, 1, epoch]).permutation(self.utterances)
            before = np.append(0, self._frames[order].cumsum())
            edges = before.searchsorted(np.linspace(0, before[-1], self._parts + 1))
            for number, (start, stop) in enumerate(itertools.pairwise(edges), epoch * self._parts):
                if number >= first:  # where one utterance fills several parts, each has all of it
                    yield number, order[min(start, stop - 1) : stop].tolist()
