"""Forward and backward over a full matrix."""

import numpy as np

from robustjit._core import Matrix, Vector
from robustjit.reference._recursions.posteriors import state_posteriors
from robustjit.reference._vectors.exp_log import logsumexp


def dense_forward(
    log_init: Vector, log_trans: Matrix, log_obs: Matrix, log_final: Vector
) -> tuple[Matrix, float]:
    log_alpha = np.empty(log_obs.shape)
    log_alpha[0] = log_init + log_obs[0]
    for t in range(1, len(log_obs)):
        log_alpha[t] = logsumexp(log_alpha[t - 1, :, None] + log_trans, 0) + log_obs[t]
    return log_alpha, float(logsumexp(log_alpha[-1] + log_final, 0))


def dense_backward(log_trans: Matrix, log_obs: Matrix, log_final: Vector) -> Matrix:
    log_beta = np.empty(log_obs.shape)
    log_beta[-1] = log_final
    for t in range(len(log_obs) - 1, 0, -1):
        log_beta[t - 1] = logsumexp(log_trans + (log_obs[t] + log_beta[t]), 1)
    return log_beta


def dense_log_likelihood(
    log_init: Vector, log_trans: Matrix, log_obs: Matrix, log_final: Vector
) -> float:
    return dense_forward(log_init, log_trans, log_obs, log_final)[1]


def dense_posteriors(
    log_init: Vector, log_trans: Matrix, log_obs: Matrix, log_final: Vector
) -> tuple[Matrix, float]:
    log_alpha, total = dense_forward(log_init, log_trans, log_obs, log_final)
    return state_posteriors(log_alpha, dense_backward(log_trans, log_obs, log_final)), total


def dense_transition_counts(
    log_trans: Matrix, log_obs: Matrix, log_alpha: Matrix, log_beta: Matrix, log_likelihood: float
) -> Matrix:
    behind, ahead = log_alpha[:-1] - log_likelihood, log_obs[1:] + log_beta[1:]
    counts: Matrix = np.exp(behind[:, :, None] + log_trans + ahead[:, None, :]).sum(0)
    return counts
