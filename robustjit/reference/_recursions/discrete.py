"""Scaled forward-backward for HMMs that emit on their arcs, with all sequences in step."""

import numpy as np

from robustjit._core import Floats, Indices, Matrix, Vector
from robustjit.reference._vectors.exp_log import log


def _flows(
    probs: Vector, rows: Indices, emissions: Matrix, symbols: Indices, weights: Matrix
) -> Matrix:
    """a_ij b_t(ij), (T, arcs)."""
    return np.asarray(probs * np.einsum("tm,tmr->tr", weights, emissions.T[symbols])[:, rows])


def _steps(offsets: Indices) -> list[tuple[Indices, Indices]]:
    """At each time, the sequences that are still running and their frames."""
    lengths = np.diff(offsets)
    running = [np.flatnonzero(lengths > t) for t in range(lengths.max())]
    return [(live, offsets[live] + t) for t, live in enumerate(running)]


def _inverse(mass: Floats) -> Floats:
    return 1 / np.where(mass > 0, mass, np.inf)


def _forward(
    init: Vector, sources: Indices, targets: Indices, final: Vector, flows: Matrix, offsets: Indices
) -> tuple[Vector, Matrix, Vector, Vector]:
    """The log-likelihoods, alpha before each frame, and its sum after each frame and at the end."""
    alpha, into = np.tile(init, (len(offsets) - 1, 1)), np.eye(len(init))[targets]
    before, masses = np.empty((len(flows), len(init))), np.empty(len(flows))
    for live, frames in _steps(offsets):
        before[frames] = alpha[live]
        after = (before[frames][:, sources] * flows[frames]) @ into
        masses[frames] = after.sum(1)
        alpha[live] = after * _inverse(masses[frames, None])
    ends = alpha @ final
    return np.add.reduceat(log(masses), offsets[:-1]) + log(ends), before, masses, ends


def discrete_log_likelihoods(
    init: Vector,
    sources: Indices,
    targets: Indices,
    probs: Vector,
    rows: Indices,
    final: Vector,
    emissions: Matrix,
    symbols: Indices,
    weights: Matrix,
    offsets: Indices,
) -> Vector:
    flows = _flows(probs, rows, emissions, symbols, weights)
    return _forward(init, sources, targets, final, flows, offsets)[0]


def discrete_counts(
    init: Vector,
    sources: Indices,
    targets: Indices,
    probs: Vector,
    rows: Indices,
    final: Vector,
    emissions: Matrix,
    symbols: Indices,
    weights: Matrix,
    offsets: Indices,
) -> tuple[Vector, Vector, Vector, Matrix]:
    flows = _flows(probs, rows, emissions, symbols, weights)
    totals, before, masses, ends = _forward(init, sources, targets, final, flows, offsets)
    beta, out_of = np.outer(_inverse(ends), final), np.eye(len(init))[sources]
    for live, frames in reversed(_steps(offsets)):
        flows[frames] *= beta[live][:, targets] * _inverse(masses[frames, None])
        beta[live] = flows[frames] @ out_of
    uses = before[:, sources] * flows
    emitted = np.zeros(emissions.T.shape)
    by_row = uses @ np.eye(len(emissions))[rows]
    np.add.at(emitted, symbols, weights[:, :, None] * by_row[:, None])
    return totals, init * beta.sum(0), uses.sum(0), emitted.T


def discrete_m_step(
    sources: Indices,
    starts: Vector,
    moves: Vector,
    emitted: Matrix,
    init: Vector,
    probs: Vector,
    emissions: Matrix,
) -> None:
    init[:] = starts / starts.sum()
    leaving, uses = np.bincount(sources, moves)[sources], emitted.sum(1, keepdims=True)
    np.divide(moves, leaving, out=probs, where=leaving > 1e-100)
    np.divide(emitted, uses, out=emissions, where=uses > 1e-100)


def discrete_baum_welch(
    init: Floats,
    sources: Indices,
    targets: Indices,
    probs: Floats,
    rows: Indices,
    final: Floats,
    emissions: Floats,
    symbols: Indices,
    weights: Floats,
    offsets: Indices,
    iterations: int,
    least_gain: float,
) -> tuple[Vector, Vector, Matrix, Vector]:
    init, probs, emissions = init.copy(), probs.copy(), emissions.copy()
    history: list[float] = []
    for _ in range(iterations):
        totals, starts, moves, emitted = discrete_counts(
            init, sources, targets, probs, rows, final, emissions, symbols, weights, offsets
        )
        if totals.min() == -np.inf:
            break
        history.append(totals.sum())
        discrete_m_step(sources, starts, moves, emitted, init, probs, emissions)
        if len(history) > 1 and history[-1] - history[-2] < least_gain:
            break
    return init, probs, emissions, np.array(history)
