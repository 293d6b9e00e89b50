"""Inference over any emission scores. The package's docstring describes the arguments."""

from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import Matrix, Vector, naming
from robustjit.hmm._chain import BestPath, Chain, Forward, Posteriors, checked_problem
from robustjit.hmm._transitions import Transitions

Result = TypeVar("Result")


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
    return chain.forward(scores)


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
    return chain.posteriors(scores)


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


def _each(
    recursion: Callable[[Chain, Matrix], Result], chain: Chain, batch: Iterable[ArrayLike]
) -> list[Result]:
    results = []
    for number, log_obs in enumerate(batch):
        with naming(f"sequence {number}"):
            results.append(recursion(chain, chain.scores(log_obs)))
    return results


def log_likelihood_batch(
    log_init: ArrayLike,
    log_trans: Transitions,
    batch: Iterable[ArrayLike],
    *,
    log_final: ArrayLike | None = None,
) -> Vector:
    """`log_likelihood` of each `log_obs` in `batch`. Their lengths may differ."""
    chain = Chain.checked(log_init, log_trans, log_final)
    return np.array(_each(Chain.log_likelihood, chain, batch))


def posteriors_batch(
    log_init: ArrayLike,
    log_trans: Transitions,
    batch: Iterable[ArrayLike],
    *,
    log_final: ArrayLike | None = None,
) -> list[Posteriors]:
    """`posteriors` of each `log_obs` in `batch`. Their lengths may differ."""
    return _each(Chain.posteriors, Chain.checked(log_init, log_trans, log_final), batch)


def viterbi_batch(
    log_init: ArrayLike,
    log_trans: Transitions,
    batch: Iterable[ArrayLike],
    *,
    log_final: ArrayLike | None = None,
) -> list[BestPath]:
    """`viterbi` of each `log_obs` in `batch`. Their lengths may differ."""
    return _each(Chain.viterbi, Chain.checked(log_init, log_trans, log_final), batch)
