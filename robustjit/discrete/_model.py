"""An HMM over a finite set of symbols."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import Indices, InputError, Matrix, Vector, check
from robustjit.discrete._graph import Graph
from robustjit.discrete._symbols import Batch, Symbols, checked_symbols
from robustjit.hmm import BestPath, Posteriors

Emit: TypeAlias = Literal["arcs", "tied-arcs", "states"]

MAX_STATES = 2**12


@dataclass(frozen=True, init=False, eq=False)
class DiscreteHMM:
    """Probabilities `init` (N,), `trans` (N, N) from row to column, and `emissions` (R, K).

    State j emits by `emissions[j]`. But given `rows` (N, N), the arc from i to j emits by
    `emissions[rows[i, j]]`, so T symbols pass through T + 1 states. Arcs with the same row are
    tied. `final` (N,) weights the last state: a 0 forbids ending there.

    >>> coin = DiscreteHMM([1.0], [[1.0]], [[0.25, 0.75]])
    >>> float(np.exp(coin.log_likelihood([1, 0])).round(4))
    0.1875
    """

    init: Vector
    trans: Matrix
    emissions: Matrix
    rows: Indices | None
    final: Vector

    def __init__(
        self,
        init: ArrayLike,
        trans: ArrayLike,
        emissions: ArrayLike,
        *,
        rows: ArrayLike | None = None,
        final: ArrayLike | None = None,
    ) -> None:
        init = check.distributions("init", init, ("N",))
        n = check.integer("the number of states", len(init), 1, MAX_STATES)
        emissions = check.distributions("emissions", emissions, (n if rows is None else "R", "K"))
        final = np.ones(n) if final is None else final
        check.set_frozen_fields(
            self,
            init=init,
            trans=check.distributions("trans", trans, (n, n)),
            emissions=emissions,
            rows=None if rows is None else check.indices("rows", rows, (n, n), len(emissions)),
            final=check.numbers("final", final, (n,), least=0.0, most=1.0, copy=True),
        )
        if not self.final.any():
            raise InputError("final is all zeros, so no sequence could end")

    def log_likelihood(self, sequence: Symbols) -> float:
        """log p(symbols), or -inf if they are impossible. `sequence` is (T,), or `SoftSymbols`."""
        checked = checked_symbols(sequence, self.emissions.shape[1])
        return float(self._graph.log_likelihoods(Batch.of([checked]))[0])

    def log_likelihood_batch(self, sequences: Iterable[Symbols]) -> Vector:
        """`log_likelihood` of each, and much faster for short ones."""
        return self._graph.log_likelihoods(Batch.checked(sequences, self.emissions.shape[1]))

    def posteriors(self, sequence: Symbols) -> Posteriors:
        """Each state's probability at each time."""
        return self._graph.posteriors(checked_symbols(sequence, self.emissions.shape[1]))

    def viterbi(self, sequence: Symbols) -> BestPath:
        """The most probable path."""
        return self._graph.viterbi(checked_symbols(sequence, self.emissions.shape[1]))

    @cached_property
    def _graph(self) -> Graph:
        return Graph.of(self.init, self.trans, self.emissions, self.rows, self.final)

    @staticmethod
    def _of(graph: Graph, rows: Indices | None) -> "DiscreteHMM":
        init, trans, final = graph.matrices()
        return DiscreteHMM(init, trans, graph.emissions, rows=rows, final=final)


def left_to_right(states: int, emissions: ArrayLike, emit: Emit = "arcs") -> DiscreteHMM:
    """A chain from the first state to the last, in which each loops or moves on with chance 1/2.

    Everything emits by `emissions` (K,), which may be counts: as published, they are all equal or
    the symbols' frequencies. `tied-arcs` share a row among the arcs that leave each state.
    """
    n = check.integer("states", states, 1, MAX_STATES)
    check.one_of("emit", emit, get_args(Emit))
    row = check.numbers("emissions", emissions, ("K",), least=0.0)
    if not row.any():
        raise InputError("emissions is all zeros, so it is no distribution")
    count = 2 * n - 1 if emit == "arcs" else n
    check.cells("the emissions", count, len(row))
    trans, (source, target) = np.eye(n) + np.eye(n, k=1), np.indices((n, n))
    rows = {"arcs": source + target, "tied-arcs": source, "states": None}[emit]
    return DiscreteHMM(
        np.arange(n) == 0,
        trans / trans.sum(axis=1, keepdims=True),
        np.tile(row / row.sum(), (count, 1)),
        rows=rows,
        final=np.arange(n) == n - 1,
    )
