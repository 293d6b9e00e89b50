"""Baum-Welch re-estimation over many sequences."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import InputError, Matrix, Vector, check, naming
from robustjit._core.workers import Pool, worker_pool
from robustjit.hmm._gaussian_hmm import GaussianHMM
from robustjit.hmm._statistics import MixtureStatistics, normalized, pooled_moments

Sequences: TypeAlias = Iterable[ArrayLike]

_BATCH = 4096  # frames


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
    jobs: int = 1,
    executor: Pool | None = None,
) -> Fit:
    """Improve `model` on `sequences`: arrays (T, D) of any lengths, or one such array.

    It stops early once an iteration gains less than `tolerance` nats a frame; zero never does.
    `variance_floor` is a fraction of each feature's variance over all the data. Impossible
    transitions stay so, and a state or Gaussian that gets no frames keeps its parameters.
    The sequences are shared among `jobs` threads or an `executor`'s workers.
    """
    data = checked_sequences(sequences, model.mixtures.means.shape[2])
    iterations = check.integer("iterations", iterations, 1)
    least_gain = check.real("tolerance", tolerance, 0.0) * sum(map(len, data))
    floor = check.real("variance_floor", variance_floor, 1e-12, 1.0) * pooled_moments(data)[1]
    history: list[float] = []
    with worker_pool(jobs, executor) as workers:
        parts = workers.held(_batches(data))
        for _ in range(iterations):
            counts = workers.total(partial(_e_step, model), parts)
            model = _m_step(model, counts, floor)
            history.append(counts.log_likelihood)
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
        data.append(check.frames(f"sequences[{number}]", frames, dims))
        dims = data[0].shape[1]
    if not data:
        raise InputError("sequences is empty")
    return data


@dataclass(frozen=True, slots=True)
class _Counts:
    statistics: MixtureStatistics
    starts: Vector
    moves: Matrix
    log_likelihood: float

    def __add__(self, other: Self) -> "_Counts":
        chain = self.starts + other.starts, self.moves + other.moves
        total = self.log_likelihood + other.log_likelihood
        return _Counts(self.statistics + other.statistics, *chain, total)


def _batches(data: Sequence[Matrix]) -> Iterator[list[tuple[int, Matrix]]]:
    """The numbered sequences, grouped by where they start."""
    starts = np.cumsum([0, *map(len, data)]) // _BATCH
    return (list(group) for _, group in groupby(enumerate(data), lambda item: starts[item[0]]))


def _e_step(model: GaussianHMM, batch: list[tuple[int, Matrix]]) -> _Counts:
    chain, states = model._chain, check.read_only(np.arange(len(model.log_init)))
    statistics = MixtureStatistics.zeros(model.mixtures)
    starts, moves, total = np.zeros(len(states)), np.zeros(model.log_trans.shape), 0.0
    frames = check.read_only(np.concatenate([sequence for _, sequence in batch]))
    table, stop = model.mixtures.log_likelihoods(frames), 0  # the posteriors replace the scores
    for number, sequence in batch:
        rows = slice(stop, stop := stop + len(sequence))
        with naming(f"sequences[{number}]"):
            (table[rows], log_likelihood), counts = chain.expectations(check.read_only(table[rows]))
        starts += table[rows.start]
        total += log_likelihood
        chain.add_moves(moves, counts)
    statistics.add(model.mixtures, frames, table, states)
    return _Counts(statistics, starts, moves, total)


def _m_step(model: GaussianHMM, counts: _Counts, floor: Vector) -> GaussianHMM:
    with np.errstate(divide="ignore"):
        log_init = np.log(counts.starts / counts.starts.sum())
        log_trans = np.log(normalized(counts.moves, np.exp(model.log_trans)))
    return GaussianHMM(log_init, log_trans, counts.statistics.maximize(model.mixtures, floor))
