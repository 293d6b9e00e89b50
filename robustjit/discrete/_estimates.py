"""Unsmoothed models of a class, from all its sequences and with some held out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from robustjit._core import Matrix, Vector, check
from robustjit.discrete._baum_welch import m_step, reestimate
from robustjit.discrete._graph import Graph
from robustjit.discrete._model import DiscreteHMM
from robustjit.discrete._recipe import Recipe
from robustjit.discrete._symbols import Batch, SoftSymbols

_FOLDS = 5
_TOLERANCE = 1e-4  # nats a frame
_PSEUDO_COUNT = 0.5  # of each arc, so that a few samples do not rule out another tempo


class Estimate(NamedTuple):
    """A trained `graph`, and the `frequencies` (K,) of the symbols that it was trained on."""

    graph: Graph
    frequencies: Vector

    def emitting(self, emissions: Matrix) -> Graph:
        return self.graph._replace(emissions=emissions)


class Fold(NamedTuple):
    estimate: Estimate
    held_out: Batch


def estimate(start: DiscreteHMM, sequences: Sequence[SoftSymbols], recipe: Recipe) -> Estimate:
    batch, graph = Batch.of(sequences), start._graph
    counts = np.bincount(batch.symbols.ravel(), batch.weights.ravel(), graph.emissions.shape[1])
    frequencies = check.read_only(counts / counts.sum())
    if recipe.start == "frequencies":
        graph = graph._replace(emissions=np.tile(frequencies, (len(graph.emissions), 1)))
    graph, _ = reestimate(graph, batch, recipe.iterations - 1, _TOLERANCE)
    last = graph.counts(batch)
    if recipe.smoothing != "none":
        last = last._replace(moves=last.moves + _PSEUDO_COUNT)
    return Estimate(m_step(graph, last), frequencies)


def folds(start: DiscreteHMM, sequences: Sequence[SoftSymbols], recipe: Recipe) -> Iterator[Fold]:
    """Each sequence is held out once. A lone one cannot be."""
    count = min(_FOLDS, len(sequences))
    for fold in range(count if count > 1 else 0):
        rest = [each for number, each in enumerate(sequences) if number % count != fold]
        yield Fold(estimate(start, rest, recipe), Batch.of(sequences[fold::count]))
