"""A checked discrete HMM as arcs that emit, which sends each sequence to the right recursion.

The kernels for symbols are the fastest. The general recursions in the log domain take over for a
sequence that those cannot vouch for, and for many states that are all joined.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from robustjit import kernels
from robustjit._core import Floats, Indices, Matrix, Vector, check, naming
from robustjit.discrete._symbols import Batch, SoftSymbols
from robustjit.hmm import BestPath, ImpossibleSequenceError, Posteriors, SparseTransitions
from robustjit.hmm._chain import Chain
from robustjit.kernels._vectors.lanes import WIDTH

Result = TypeVar("Result")

_DENSE = 8  # arcs a state, beyond which the general recursions are the faster


class Counts(NamedTuple):
    """The log-likelihoods, and the expected `starts` (N,), `moves` (A,), `emitted` (R, K)."""

    log_likelihoods: Vector
    starts: Vector
    moves: Vector
    emitted: Matrix


class Graph(NamedTuple):
    """If `on_states`, arcs emit for their targets, and an extra last state is the start."""

    init: Vector
    sources: Indices
    targets: Indices
    probs: Vector
    rows: Indices
    final: Vector
    emissions: Matrix
    on_states: bool

    @classmethod
    def of(
        cls, init: Vector, trans: Matrix, emissions: Matrix, rows: Indices | None, final: Vector
    ) -> "Graph":
        if rows is None:
            trans = np.vstack([trans, init])
            init, final = np.append(0 * init, 1.0), np.append(final, 0.0)
        sources, targets = check.read_only(np.argwhere(trans).T.copy())
        probs, final = trans[sources, targets], check.read_only(final)
        own = targets if rows is None else check.read_only(rows[sources, targets])
        return cls(init, sources, targets, probs, own, final, emissions, rows is None)

    def matrices(self) -> tuple[Vector, Matrix, Vector]:
        """The model's own `init`, `trans` and `final`."""
        trans = np.zeros((len(self.init), len(self.init)))
        trans[self.sources, self.targets] = self.probs
        if self.on_states:
            return trans[-1, :-1], trans[:-1, :-1], self.final[:-1]
        return self.init, trans, self.final

    def log_likelihoods(self, batch: Batch) -> Vector:
        totals = np.full(len(batch.offsets) - 1, -np.inf)
        if not self.dense:
            totals = kernels.discrete_log_likelihoods(*self.arguments(batch))
        if len(unsure := np.flatnonzero(totals == -np.inf)):
            chain = self._chain()
            totals[unsure] = [chain.log_likelihood(self._scores(batch.sequence(s))) for s in unsure]
        return totals

    def counts(self, batch: Batch) -> Counts:
        """Raises `ImpossibleSequenceError` for a sequence that is."""
        if self.dense:
            totals = np.full(len(batch.offsets) - 1, -np.inf)
            shapes = self.init.shape, self.probs.shape, self.emissions.shape
            counts = Counts(totals, *map(np.zeros, shapes))
        else:
            counts = Counts(*kernels.discrete_counts(*self.arguments(batch)))
        if counts.log_likelihoods.min() == -np.inf:
            chain = self._chain()
            for s in np.flatnonzero(counts.log_likelihoods == -np.inf):
                with naming(f"sequence {s}"):
                    counts.log_likelihoods[s] = self._add(counts, chain, batch.sequence(s))
        return counts

    def posteriors(self, sequence: SoftSymbols) -> Posteriors:
        probs, total = self._run(Chain.posteriors, self._chain(), sequence)
        return Posteriors(probs if self.on_states else probs[::2, : len(self.init)], total)

    def viterbi(self, sequence: SoftSymbols) -> BestPath:
        states, log_prob = self._run(Chain.viterbi, self._chain(), sequence)
        return BestPath(states if self.on_states else states[::2], log_prob)

    @property
    def dense(self) -> bool:
        return self.on_states and len(self.probs) > _DENSE * len(self.init)

    def arguments(
        self, batch: Batch
    ) -> tuple[Vector, Indices, Indices, Vector, Indices, Vector, Matrix, Indices, Matrix, Indices]:
        width = WIDTH * max(len(self.init), len(self.emissions))
        check.cells("a sequence's lattice", batch.longest, width)
        init, probs, emissions = map(check.read_only, (self.init, self.probs, self.emissions))
        return init, self.sources, self.targets, probs, self.rows, self.final, emissions, *batch[:3]

    def _chain(self) -> Chain:
        """Arcs that emit become states of their own, visited at every other time."""
        if self.on_states:
            init, trans, final = map(_log, self.matrices())
            return Chain.checked(init, trans, final)
        n, nowhere = len(self.init), np.zeros(len(self.probs))
        nodes = n + np.arange(len(self.probs))
        sources, targets = np.append(self.sources, nodes), np.append(nodes, self.targets)
        log_probs = np.append(_log(self.probs), nowhere)
        arcs = SparseTransitions(n + len(nodes), sources, targets, log_probs)
        init, final = np.append(self.init, nowhere), np.append(self.final, nowhere)
        return Chain.checked(_log(init), arcs, _log(final))

    def _scores(self, sequence: SoftSymbols) -> Matrix:
        """The `log_obs` that go with `_chain`."""
        (symbols, weights), n = sequence, len(self.init)
        times = len(symbols) if self.on_states else 2 * len(symbols) + 1
        check.cells("a sequence's lattice", times, n if self.on_states else n + len(self.probs))
        obs = np.zeros((len(symbols), len(self.emissions)))
        for column, weight in zip(symbols.T, weights.T, strict=True):
            obs += weight[:, None] * self.emissions.T[column]
        if self.on_states:
            return check.read_only(_log(obs))
        scores = np.zeros((times, n + len(self.probs)))
        scores[1::2, n:] = _log(obs)[:, self.rows]
        return check.read_only(scores)

    def _run(
        self, recursion: Callable[[Chain, Matrix], Result], chain: Chain, sequence: SoftSymbols
    ) -> Result:
        """If the sequence is impossible, say whether its symbols or its length are to blame."""
        scores = self._scores(sequence)
        try:
            return recursion(chain, scores)
        except ImpossibleSequenceError:
            if chain.log_likelihood(check.read_only(np.zeros(scores.shape))) > -np.inf:
                raise ImpossibleSequenceError(
                    "no path through the model can emit these symbols: smooth its emissions"
                ) from None
            raise ImpossibleSequenceError(
                f"no path of length {len(sequence.symbols)} ends in a final state: "
                "the sequence is too short for so many states"
            ) from None

    def _add(self, counts: Counts, chain: Chain, sequence: SoftSymbols) -> float:
        n, rows = len(self.init), self.rows
        if self.on_states:
            (uses, total), moves = self._run(Chain.expectations, chain, sequence)
            flows = np.zeros((n, n - 1))
            chain.add_moves(flows[:-1], moves)
            flows[-1], rows = uses[0], np.arange(n - 1)
            starts, moves = self.init, flows[self.sources, self.targets]
        else:
            probs, total = self._run(Chain.posteriors, chain, sequence)
            uses = probs[1::2, n:]
            starts, moves = probs[0, :n], uses.sum(axis=0)
        counts.starts[:] += starts
        counts.moves[:] += moves
        size = self.emissions.shape[1]
        for symbols, weights in zip(sequence.symbols.T, sequence.weights.T, strict=True):
            cells = (rows * size + symbols[:, None]).ravel()
            shares = np.bincount(cells, (weights[:, None] * uses).ravel(), counts.emitted.size)
            counts.emitted[:] += shares.reshape(-1, size)
        return total


def _log(values: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(values)
