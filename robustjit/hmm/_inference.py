"""Inference over any emission scores. The package's docstring describes the arguments."""

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import Matrix
from robustjit.hmm import _side_by_side as side_by_side
from robustjit.hmm._chain import BestPath, Chain, Forward, Posteriors, checked_problem
from robustjit.hmm._pieces import is_long, posteriors_into
from robustjit.hmm._transitions import SparseTransitions, Transitions
from robustjit.kernels._vectors.lanes import WIDTH


def log_likelihood(
    log_init: ArrayLike,
    log_trans: Transitions,
    log_obs: ArrayLike,
    *,
    log_final: ArrayLike | None = None,
) -> float:
    """log p(x_1..T), summed over all paths; -inf if the sequence is impossible.

    >>> coin = np.log([[0.5, 0.5], [0.5, 0.5]])
    >>> round(log_likelihood(coin[0], coin, np.log([[0.2, 0.6], [0.5, 0.5]])), 4)
    -1.6094
    """
    chain, scores = checked_problem(log_init, log_trans, log_obs, log_final)
    return chain.log_likelihood(scores)


def forward(
    log_init: ArrayLike,
    log_trans: Transitions,
    log_obs: ArrayLike,
    *,
    log_final: ArrayLike | None = None,
) -> Forward:
    """The forward lattice: alpha_t(j) = b_t(j) sum_i alpha_t-1(i) a_ij."""
    chain, scores = checked_problem(log_init, log_trans, log_obs, log_final)
    # Cutting up pays only if the states fill their own vectors badly, and the tiles stay in cache.
    if not _is_large(scores) or scores.shape[1] % WIDTH == 0 or is_long(*scores.shape):
        return chain.forward(scores)
    return side_by_side.forward(chain, scores)


def backward(
    log_trans: Transitions, log_obs: ArrayLike, *, log_final: ArrayLike | None = None
) -> Matrix:
    """log beta (T, N): beta_t(i) = p(x_t+1..T | z_t = i) = sum_j a_ij b_t+1(j) beta_t+1(j)."""
    chain = Chain.checked(..., log_trans, log_final)
    return chain.backward(chain.scores(log_obs))


def posteriors(
    log_init: ArrayLike,
    log_trans: Transitions,
    log_obs: ArrayLike,
    *,
    log_final: ArrayLike | None = None,
) -> Posteriors:
    """Each state's probability in each frame. Raises `ImpossibleSequenceError` if there is none."""
    chain, scores = checked_problem(log_init, log_trans, log_obs, log_final)
    if not _is_large(scores) or isinstance(chain.trans, SparseTransitions):
        return chain.posteriors(scores)
    if is_long(*scores.shape):
        state_probs = np.empty(scores.shape)
        if (total := posteriors_into(state_probs, chain, scores.__getitem__)) is not None:
            return Posteriors(state_probs, total)
    found = side_by_side.expectations(chain, scores, side_by_side.whole(len(scores)), False)
    return Posteriors(found.state_probs, float(found.log_likelihoods[0]))


def viterbi(
    log_init: ArrayLike,
    log_trans: Transitions,
    log_obs: ArrayLike,
    *,
    log_final: ArrayLike | None = None,
) -> BestPath:
    """The most probable path. Raises `ImpossibleSequenceError` if there is none.

    >>> sticky = np.log([[0.9, 0.1], [0.1, 0.9]])
    >>> viterbi([0.0, 0.0], sticky, [[0, -9], [-1, 0], [0, -9], [-9, 0]]).states
    array([0, 0, 0, 1])
    """
    chain, scores = checked_problem(log_init, log_trans, log_obs, log_final)
    return chain.viterbi(scores)


def _is_large(log_obs: Matrix) -> bool:
    """Whether one sequence is worth cutting up. A few states fill one vector as they are."""
    return len(log_obs) >= side_by_side.LEAST_FRAMES and log_obs.shape[1] > WIDTH
