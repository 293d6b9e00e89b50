"""Forward and backward over a list of arcs."""

import numpy as np

from robustjit._core import Indices, Matrix, Vector
from robustjit.reference._vectors.exp_log import logsumexp


def sparse_forward(
    log_init: Vector,
    sources: Indices,
    targets: Indices,
    log_probs: Vector,
    log_obs: Matrix,
    log_final: Vector,
) -> tuple[Matrix, float]:
    log_alpha = np.full(log_obs.shape, -np.inf)
    log_alpha[0] = log_init + log_obs[0]
    for t in range(1, len(log_obs)):
        np.logaddexp.at(log_alpha[t], targets, log_alpha[t - 1, sources] + log_probs)
        log_alpha[t] += log_obs[t]
    return log_alpha, float(logsumexp(log_alpha[-1] + log_final, 0))


def sparse_backward(
    sources: Indices, targets: Indices, log_probs: Vector, log_obs: Matrix, log_final: Vector
) -> Matrix:
    log_beta = np.full(log_obs.shape, -np.inf)
    log_beta[-1] = log_final
    for t in range(len(log_obs) - 1, 0, -1):
        np.logaddexp.at(log_beta[t - 1], sources, log_probs + (log_obs[t] + log_beta[t])[targets])
    return log_beta


def sparse_log_likelihood(
    log_init: Vector,
    sources: Indices,
    targets: Indices,
    log_probs: Vector,
    log_obs: Matrix,
    log_final: Vector,
) -> float:
    return sparse_forward(log_init, sources, targets, log_probs, log_obs, log_final)[1]


def sparse_transition_counts(
    sources: Indices,
    targets: Indices,
    log_probs: Vector,
    log_obs: Matrix,
    log_alpha: Matrix,
    log_beta: Matrix,
    log_likelihood: float,
) -> Vector:
    behind, ahead = log_alpha[:-1] - log_likelihood, log_obs[1:] + log_beta[1:]
    counts: Vector = np.exp(behind[:, sources] + log_probs + ahead[:, targets]).sum(0)
    return counts
