"""Many sequences, one after another."""

from itertools import pairwise

import numpy as np

from robustjit._core import Indices, Matrix, Vector
from robustjit.reference._recursions.dense import (
    dense_backward,
    dense_forward,
    dense_transition_counts,
)
from robustjit.reference._recursions.posteriors import state_posteriors
from robustjit.reference._vectors.exp_log import logsumexp


def is_mixing(log_trans: Matrix) -> bool:
    return bool(log_trans.min() > log_trans.max() + np.log(1e-100))


def by_frame(log_obs: Matrix, symbols: Vector) -> Matrix:
    return log_obs[symbols.astype(np.int64)] if len(symbols) else log_obs


def batch_log_likelihoods(
    log_init: Vector,
    log_trans: Matrix,
    log_obs: Matrix,
    offsets: Indices,
    log_final: Vector,
    symbols: Vector,
) -> Vector:
    sequences = np.split(by_frame(log_obs, symbols), offsets[1:-1])
    return np.array([dense_forward(log_init, log_trans, x, log_final)[1] for x in sequences])


def long_forward(
    log_init: Vector, log_trans: Matrix, log_obs: Matrix, offsets: Indices, log_final: Vector
) -> tuple[Matrix, float]:
    return dense_forward(log_init, log_trans, log_obs, log_final)


def batch_expectations(
    log_init: Vector,
    log_trans: Matrix,
    log_obs: Matrix,
    offsets: Indices,
    log_final: Vector,
    symbols: Vector,
    counting: bool,
) -> tuple[Vector, Matrix, Matrix, Matrix]:
    totals, log_obs = np.empty(len(offsets) - 1), by_frame(log_obs, symbols)
    gamma, moves = np.zeros(log_obs.shape), np.zeros(log_trans.shape)
    for s, (start, stop) in enumerate(pairwise(offsets)):
        scores = log_obs[start:stop]
        log_alpha, totals[s] = dense_forward(log_init, log_trans, scores, log_final)
        if totals[s] > -np.inf:
            log_beta = dense_backward(log_trans, scores, log_final)
            gamma[start:stop] = state_posteriors(log_alpha, log_beta)
            if counting:
                moves += dense_transition_counts(log_trans, scores, log_alpha, log_beta, totals[s])
    past = logsumexp(log_alpha[-2, :, None] + log_trans, 0) if len(scores) > 1 else 0 * moves[0]
    future = dense_backward(log_trans, log_obs[: offsets[1]], log_final)[0]
    edges = np.array([past, future if offsets[1] > 1 else np.zeros(len(future))])
    return totals, gamma, moves, state_posteriors(edges, np.zeros(edges.shape))
