"""Inference for many sequences at once. The package's docstring describes the arguments."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import pairwise, repeat
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robustjit._core import Indices, InputError, Matrix, Vector, check, naming
from robustjit.hmm import _side_by_side as side_by_side
from robustjit.hmm._chain import BestPath, Chain, Posteriors
from robustjit.hmm._sequences import batch_frames
from robustjit.hmm._transitions import Transitions

Result = TypeVar("Result")


def log_likelihood_batch(
    log_init: ArrayLike,
    log_trans: Transitions,
    batch: Iterable[ArrayLike],
    *,
    log_final: ArrayLike | None = None,
) -> Vector:
    """`log_likelihood` of each `log_obs` in `batch`. Their lengths may differ."""

    def together(chain: Chain, log_obs: Matrix, offsets: Indices) -> Iterable[float]:
        totals: list[float] = side_by_side.log_likelihoods(chain, log_obs, offsets).tolist()
        return totals

    chain = Chain.checked(log_init, log_trans, log_final)
    return np.array(_each(Chain.log_likelihood, together, chain, batch))


def posteriors_batch(
    log_init: ArrayLike,
    log_trans: Transitions,
    batch: Iterable[ArrayLike],
    *,
    log_final: ArrayLike | None = None,
) -> list[Posteriors]:
    """`posteriors` of each `log_obs` in `batch`. Their lengths may differ."""

    def together(chain: Chain, log_obs: Matrix, offsets: Indices) -> Iterable[Posteriors]:
        totals, state_probs, _ = side_by_side.expectations(chain, log_obs, offsets, False)
        return _split(Posteriors, state_probs, totals, offsets)

    return _each(Chain.posteriors, together, Chain.checked(log_init, log_trans, log_final), batch)


def viterbi_batch(
    log_init: ArrayLike,
    log_trans: Transitions,
    batch: Iterable[ArrayLike],
    *,
    log_final: ArrayLike | None = None,
) -> list[BestPath]:
    """`viterbi` of each `log_obs` in `batch`. Their lengths may differ."""

    def together(chain: Chain, log_obs: Matrix, offsets: Indices) -> Iterable[BestPath]:
        log_probs, states = side_by_side.best_paths(chain, log_obs, offsets)
        return _split(BestPath, states, log_probs, offsets)

    return _each(Chain.viterbi, together, Chain.checked(log_init, log_trans, log_final), batch)


def _each(
    alone: Callable[[Chain, Matrix], Result],
    together: Callable[[Chain, Matrix, Indices], Iterable[Result]],
    chain: Chain,
    batch: Iterable[ArrayLike],
) -> list[Result]:
    """A group that is small, or that has a fault to be named, goes one sequence at a time."""
    results: list[Result] = []
    for group in _groups(batch, len(chain.log_init)):
        if (joined := _joined(group)) is not None:
            try:
                results += together(chain, chain.scores(joined[0]), joined[1])
                continue
            except InputError:
                pass
        for log_obs in group:
            with naming(f"sequence {len(results)}"):
                results.append(alone(chain, chain.scores(log_obs)))
    return results


def _groups(batch: Iterable[Any], states: int) -> Iterator[Any]:
    """Only a group is read ahead, so the scores may come from a generator."""
    most = batch_frames(states)
    if type(batch) is np.ndarray and batch.ndim == 3 and batch.size:
        count = max(1, most // batch.shape[1])
        yield from (batch[first : first + count] for first in range(0, len(batch), count))
        return
    if isinstance(batch, list) and set(map(type, batch)) == {np.ndarray}:
        with suppress(TypeError):  # of an array with no axes
            ends = np.add.accumulate(list(map(len, batch)))
            cuts = ends.searchsorted(np.arange(most, ends[-1], most)) + 1
            bounds = [0, *cuts.tolist(), len(batch)]
            yield from (batch[start:stop] for start, stop in pairwise(bounds))
            return
    is_reused = iter(batch) is batch  # a generator may fill the same array again
    group: list[Any] = []
    frames = 0
    for number, log_obs in enumerate(batch):
        if type(log_obs) is not np.ndarray:
            with naming(f"sequence {number}"):
                log_obs = check.as_array("log_obs", log_obs)
        group.append(log_obs.copy() if is_reused else log_obs)
        frames += len(log_obs) if log_obs.ndim else 0
        if frames >= most:
            yield group
            group, frames = [], 0
    yield group


def _joined(group: Any) -> tuple[NDArray[Any], Indices] | None:
    if len(group) < 2:
        return None
    if isinstance(group, np.ndarray):
        log_obs = group.reshape(-1, group.shape[2])
        offsets = np.arange(len(group) + 1) * group.shape[1]
    else:
        try:
            log_obs, lengths = np.concatenate(group), [0, *map(len, group)]
        except (TypeError, ValueError):
            return None
        if lengths.count(0) > 1:
            return None
        offsets = np.add.accumulate(lengths)
    is_worth_it = len(log_obs) >= side_by_side.LEAST_FRAMES
    return (log_obs, check.read_only(offsets)) if is_worth_it else None


def _split(
    kind: type[Result], rows: NDArray[Any], totals: Vector, offsets: Indices
) -> Iterable[Result]:
    """A named tuple for each sequence. Calling its class would cost as much as the recursion."""
    parts: Iterable[NDArray[Any]]
    if np.ptp(np.diff(offsets)):
        parts = [rows[start:stop] for start, stop in pairwise(offsets.tolist())]
    else:  # which numpy cuts twice as fast
        parts = rows.reshape(len(totals), -1, *rows.shape[1:])
    make: Any = tuple.__new__
    return map(make, repeat(kind), zip(parts, totals.tolist(), strict=True))
