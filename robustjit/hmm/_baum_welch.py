"""Baum-Welch re-estimation over many sequences."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from robustjit import _checks as check
from robustjit._arrays import Matrix, Vector
from robustjit._errors import InputError, naming
from robustjit.hmm._gaussian_hmm import GaussianHMM
from robustjit.hmm._statistics import MixtureStatistics, normalized, pooled_moments

Sequences: TypeAlias = Iterable[ArrayLike]


class Fit(NamedTuple):
    """The trained `model`, and the data's total log-likelihood going into each iteration."""

    model: GaussianHMM
    log_likelihoods: Vector


def baum_welch(
    model: GaussianHMM,
    sequences: Sequences,
    *,
    iterations: int = 20,
    tolerance: float = 1e-4,
    variance_floor: float = 1e-3,
) -> Fit:
    """Improve `model` on `sequences`: arrays (T, D) of any lengths, or one such array.

    It stops early once an iteration gains less than `tolerance` nats a frame; zero never does.
    `variance_floor` is a fraction of each feature's variance over all the data. Impossible
    transitions stay so, and a state or Gaussian that gets no frames keeps its parameters.
    """
    data = checked_sequences(sequences, model.mixtures.means.shape[2])
    iterations = check.integer("iterations", iterations, 1)
    least_gain = check.real("tolerance", tolerance, 0.0) * sum(map(len, data))
    floor = check.real("variance_floor", variance_floor, 1e-12, 1.0) * pooled_moments(data)[1]
    history: list[float] = []
    for _ in range(iterations):
        model, log_likelihood = _iterate(model, data, floor)
        history.append(log_likelihood)
        if least_gain and len(history) > 1 and history[-1] - history[-2] < least_gain:
            break
    return Fit(model, np.array(history))


def checked_sequences(sequences: Sequences, dims: int | str = "D") -> list[Matrix]:
    """Every sequence as a checked array (T, D)."""
    if isinstance(sequences, np.ndarray) and sequences.ndim < 3:
        sequences = [sequences]
    given = list(sequences)
    if given and isinstance(given[0], list | tuple) and given[0] and np.isscalar(given[0][0]):
        given = [check.as_array("sequences", given)]  # type: ignore[arg-type]
    data = []
    for number, frames in enumerate(given):
        data.append(
            check.numbers(f"sequences[{number}]", frames, ("T", dims), least=-1e45, most=1e45)
        )
        dims = data[0].shape[1]
    if not data:
        raise InputError("sequences is empty")
    return data


def _iterate(
    model: GaussianHMM, data: Sequence[Matrix], floor: Vector
) -> tuple[GaussianHMM, float]:
    chain, states = model._chain, check.sealed(np.arange(len(model.log_init)))
    statistics = MixtureStatistics(model.mixtures)
    starts, moves, total = np.zeros(len(states)), np.zeros(model.log_trans.shape), 0.0
    for number, frames in enumerate(data):
        with naming(f"sequences[{number}]"):
            (state_probs, log_likelihood), counts = chain.expectations(model._log_obs(frames))
        statistics.add(frames, state_probs, states)
        starts += state_probs[0]
        total += log_likelihood
        chain.add_moves(moves, counts)
    with np.errstate(divide="ignore"):
        log_init = np.log(starts / starts.sum())
        log_trans = np.log(normalized(moves, np.exp(model.log_trans)))
    return GaussianHMM(log_init, log_trans, statistics.maximize(floor)), total
