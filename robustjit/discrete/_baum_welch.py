"""Baum-Welch re-estimation of a discrete HMM over many sequences."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from robustjit import kernels
from robustjit._core import Vector, check
from robustjit.discrete._graph import Counts, Graph
from robustjit.discrete._model import DiscreteHMM
from robustjit.discrete._symbols import Batch, Symbols
from robustjit.kernels._recursions.discrete import discrete_m_step


class Fit(NamedTuple):
    """The trained `model`, and the data's total log-likelihood going into each iteration."""

    model: DiscreteHMM
    log_likelihoods: Vector


def baum_welch(
    model: DiscreteHMM,
    sequences: Iterable[Symbols],
    *,
    iterations: int = 20,
    tolerance: float = 1e-4,
) -> Fit:
    """Improve `model` on `sequences`, each (T,) or `SoftSymbols`. The result is not smoothed.

    It stops early once an iteration gains less than `tolerance` nats a frame; zero never does.
    """
    check.instance("model", model, DiscreteHMM)
    batch = Batch.checked(sequences, model.emissions.shape[1])
    iterations = check.integer("iterations", iterations, 1, 10**6)
    tolerance = check.real("tolerance", tolerance, 0)
    graph, history = reestimate(model._graph, batch, iterations, tolerance)
    return Fit(DiscreteHMM._of(graph, model.rows), np.array(history))


def reestimate(
    graph: Graph, batch: Batch, iterations: int, tolerance: float
) -> tuple[Graph, list[float]]:
    least_gain = tolerance * len(batch.symbols) or -np.inf
    history: list[float] = []

    def done() -> bool:
        converged = len(history) > 1 and history[-1] - history[-2] < least_gain
        return converged or len(history) == iterations

    if not graph.dense:
        given = graph.arguments(batch)
        init, probs, emissions, totals = kernels.discrete_baum_welch(*given, iterations, least_gain)
        graph = graph._replace(init=init, probs=probs, emissions=emissions)
        history += totals.tolist()
    while not done():  # with the help of the general recursions
        counts = graph.counts(batch)
        graph = m_step(graph, counts)
        history.append(float(counts.log_likelihoods.sum()))
    return graph, history


def m_step(graph: Graph, counts: Counts) -> Graph:
    init, probs, emissions = graph.init.copy(), graph.probs.copy(), graph.emissions.copy()
    discrete_m_step(graph.sources, *counts[1:], init, probs, emissions)
    return graph._replace(init=init, probs=probs, emissions=emissions)
