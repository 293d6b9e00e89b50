"""The best state path."""

import numpy as np

from robustjit._core import Indices, Matrix, Vector


def _trace(origins: Indices, last: Vector) -> tuple[Indices, float]:
    states = np.full(len(origins), last.argmax())
    for t in range(len(origins) - 1, 0, -1):
        states[t - 1] = origins[t, states[t]]
    return states, float(last.max())


def dense_viterbi(
    log_init: Vector, log_trans: Matrix, log_obs: Matrix, log_final: Vector
) -> tuple[Indices, float]:
    origins, incoming = np.zeros(log_obs.shape, np.int64), log_trans.T.copy()
    delta, states = log_init + log_obs[0], np.arange(len(log_init))
    for t in range(1, len(log_obs)):
        scores = incoming + delta
        origins[t] = scores.argmax(1)
        delta = scores[states, origins[t]] + log_obs[t]
    return _trace(origins, delta + log_final)


def sparse_viterbi(
    log_init: Vector,
    sources: Indices,
    targets: Indices,
    log_probs: Vector,
    log_obs: Matrix,
    log_final: Vector,
) -> tuple[Indices, float]:
    origins = np.zeros(log_obs.shape, np.int64)
    delta = log_init + log_obs[0]
    for t in range(1, len(log_obs)):
        scores, best = delta[sources] + log_probs, np.full(len(delta), -np.inf)
        np.maximum.at(best, targets, scores)
        winners = np.flatnonzero(scores == best[targets])[::-1]
        origins[t, targets[winners]] = sources[winners]
        delta = best + log_obs[t]
    return _trace(origins, delta + log_final)
