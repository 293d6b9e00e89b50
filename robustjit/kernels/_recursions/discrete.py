"""HMMs that emit symbols on their arcs: alpha_t(j) = sum_i alpha_t-1(i) a_ij b_t(ij).

Many sequences run at once, one in each lane of a vector: see `discrete_sweeps.py`.

Arc `a` leads from `sources[a]` to `targets[a]` with `probs[a]`, and emits by row `rows[a]` of
`emissions` (R, K). `init` and `final` (N,) weight the states before the first symbol and after
the last. All are probabilities.

Sequence s runs from frame `offsets[s]` to `offsets[s + 1]`. Each frame holds `symbols` (T, M) with
`weights` that sum to one: b_t(r) = sum_m weights[t, m] emissions[r, symbols[t, m]].

The recursions multiply rescaled probabilities. Where underflow may have lost a path that matters,
the sequence gets a log-likelihood of -inf and no counts, as an impossible one does. To tell the two
apart, redo it in the log domain.
"""

from typing import Final

import numpy as np

from robustjit.kernels._jit import Floats, Indices, kernel
from robustjit.kernels._recursions.discrete_sweeps import sweeps
from robustjit.kernels._vectors.lanes import WIDTH, full, load_edge, total

_MIN_OCCUPANCY: Final = 1e-100  # of a frame: a state or a row with less keeps its parameters


@kernel
def discrete_log_likelihoods(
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
) -> Floats:
    """log p(x_1..T) (S,), by alpha_t(j) = sum over arcs i -> j of alpha_t-1(i) a_ij b_t(ij)."""
    graph = init.copy(), sources, targets, probs.copy(), rows, final
    return sweeps(graph, emissions.copy(), (symbols, weights, offsets), np.False_)[0]


@kernel
def discrete_counts(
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
) -> tuple[Floats, Floats, Floats, Floats]:
    """Log-likelihoods (S,), and expected starts (N,), uses of arcs (A,) and emissions (R, K).

    A frame's use of an arc is shared among its symbols by their weights.
    """
    graph = init.copy(), sources, targets, probs.copy(), rows, final
    return sweeps(graph, emissions.copy(), (symbols, weights, offsets), np.True_)


@kernel
def discrete_m_step(
    sources: Indices,
    starts: Floats,
    moves: Floats,
    emitted: Floats,
    init: Floats,
    probs: Floats,
    emissions: Floats,
) -> None:
    """Overwrite `init`, `probs` and `emissions` with each count's share of its distribution."""
    sequences, leaving = starts.sum(), np.zeros(len(init))
    for j in range(len(init)):
        init[j] = starts[j] / sequences
    for a in range(len(probs)):
        leaving[sources[a]] += moves[a]
    for a in range(len(probs)):
        if leaving[sources[a]] > _MIN_OCCUPANCY:
            probs[a] = moves[a] / leaving[sources[a]]
    for r in range(len(emitted)):
        sums = full(0.0, WIDTH)
        for k in range(0, emitted.shape[1], WIDTH):
            sums += load_edge(emitted, (r, k), 0.0)
        if total(sums) > _MIN_OCCUPANCY:
            share = 1.0 / total(sums)
            for k in range(emitted.shape[1]):
                emissions[r, k] = emitted[r, k] * share


@kernel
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
) -> tuple[Floats, Floats, Floats, Floats]:
    """The new `init`, `probs` and `emissions`, and the log-likelihood going into each iteration.

    It stops after an iteration that gains less than `least_gain`, and before one in which any
    sequence has a log-likelihood of -inf.
    """
    init, probs, emissions = init.copy(), probs.copy(), emissions.copy()
    graph, data = (init, sources, targets, probs, rows, final), (symbols, weights, offsets)
    history = np.empty(iterations)
    for i in range(iterations):
        totals, starts, moves, emitted = sweeps(graph, emissions, data, np.True_)
        history[i] = totals.sum()
        if history[i] == -np.inf:
            return init, probs, emissions, history[:i]
        discrete_m_step(sources, starts, moves, emitted, init, probs, emissions)
        if i and history[i] - history[i - 1] < least_gain:
            return init, probs, emissions, history[: i + 1]
    return init, probs, emissions, history
