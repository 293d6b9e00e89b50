"""Expectation-maximisation for a chain with any emission."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from robustjit._core import Floats, Indices, InputError, Mask, Matrix, Vector, check, some
from robustjit.hmm import _side_by_side as side_by_side
from robustjit.hmm._chain import Chain, anywhere
from robustjit.hmm._emissions import protocol
from robustjit.hmm._emissions.protocol import Emission
from robustjit.hmm._emissions.steps import log, normalized
from robustjit.hmm._model import Report
from robustjit.hmm._pieces import in_pieces, is_long
from robustjit.hmm._restraints import Restraints
from robustjit.hmm._sequences import Data


class Parameters(NamedTuple):
    log_init: Vector
    log_trans: Matrix
    emission: Emission

    def chain(self) -> Chain:
        if len(self.log_init) > side_by_side.MAX_SPARSE:
            return Chain.checked(self.log_init, self.log_trans, None)
        return Chain(self.log_init, self.log_trans, anywhere(len(self.log_init)))


@dataclass(frozen=True, slots=True)
class Counts:
    """The emission's `statistics`, unless every frame was missing, and the chain's."""

    statistics: Floats | None
    starts: Vector
    moves: Matrix
    log_likelihood: float

    def __add__(self, other: "Counts") -> "Counts":
        own, more = self.statistics, other.statistics
        statistics = more if own is None else own if more is None else own + more
        chain = self.starts + other.starts, self.moves + other.moves
        return Counts(statistics, *chain, self.log_likelihood + other.log_likelihood)


# Adds up a function of each batch of the data, wherever they are held.
Total: TypeAlias = Callable[[Callable[[Data], Counts]], Counts]


def improve(
    parameters: Parameters,
    total: Total,
    restraints: Restraints,
    iterations: int,
    is_done: Callable[[list[float]], bool],
) -> tuple[Parameters, Report]:
    """It stops early once `is_done` says so of the log-likelihoods so far."""
    history: list[float] = []
    converged = False
    while len(history) < iterations and not converged:
        counts = total(partial(e_step, parameters))
        parameters = m_step(parameters, counts, restraints)
        history.append(counts.log_likelihood)
        converged = is_done(history)
    occupancy = check.read_only(counts.starts + counts.moves.sum(axis=0))
    return parameters, Report(converged, check.read_only(np.array(history)), occupancy)


def last_gain(history: list[float]) -> float:
    return history[-1] - history[-2] if len(history) > 1 else np.inf


def e_step(parameters: Parameters, batch: Data) -> Counts:
    chain, emission, n = parameters.chain(), parameters.emission, len(parameters.log_init)

    def work(frames: Matrix, offsets: Indices) -> Counts:
        if (
            len(offsets) == 2
            and is_long(len(frames), n)
            and (counts := _of_long(parameters, frames))
        ):
            return counts
        log_obs = protocol.scores(emission, frames, n)
        totals, state_probs, moves = side_by_side.expectations(chain, log_obs, offsets, True)
        starts = state_probs.take(offsets[:-1], axis=0).sum(axis=0)
        statistics = protocol.statistics(emission, frames, state_probs)
        return Counts(statistics, starts, moves, float(totals.sum()))

    return batch.run(work)


def _of_long(parameters: Parameters, frames: Matrix) -> Counts | None:
    emission, n = parameters.emission, len(parameters.log_init)

    def scores(rows: slice) -> Matrix:
        return protocol.scores(emission, frames[rows], n)

    def count(rows: slice, state_probs: Matrix) -> Counts:
        statistics = protocol.statistics(emission, frames[rows], state_probs)
        return Counts(statistics, state_probs[0] * (rows.start == 0), np.zeros(()), 0.0)

    if not (pieces := in_pieces(parameters.chain(), len(frames), scores, count, True)):
        return None
    return sum(pieces.results, Counts(None, np.zeros(n), pieces.moves, pieces.log_likelihood))


def m_step(parameters: Parameters, counts: Counts, restraints: Restraints) -> Parameters:
    """A frame of prior adds 1 to each start that is possible."""
    (log_init, log_trans, emission), prior, fixed = parameters, restraints.prior, restraints.fixed
    if counts.statistics is None:
        raise InputError("every value is missing, so there is nothing to learn from")
    if "init" not in fixed:
        starts = counts.starts + prior * (log_init > -np.inf) if prior else counts.starts
        log_init = log(starts / starts.sum())
    if "trans" not in fixed:
        moves = _with_prior(counts.moves, log_trans > -np.inf, prior) if prior else counts.moves
        log_trans = log(normalized(moves, np.exp(log_trans)))
    if "emission" not in fixed:
        emission = protocol.updated(emission, counts.statistics, restraints)
    return Parameters(log_init, log_trans, emission)


def _with_prior(moves: Matrix, possible: Mask, prior: float) -> Matrix:
    """Staying and leaving each gain prior / N, and given that it leaves, each way prior / N^1/2.

    So the ways out are smoothed well without cutting the stays short, however many there are.
    """
    n = len(moves)
    stays = moves.diagonal() + prior / n * possible.diagonal()
    exits: Matrix = moves + prior / n**0.5 * possible
    exits.flat[:: n + 1] = 0.0
    leaves = moves.sum(axis=1) - moves.diagonal() + prior / n
    exits *= (leaves / np.maximum(exits.sum(axis=1), 1e-200))[:, None]
    exits.flat[:: n + 1] = stays
    return exits


def checked_restraints(
    data: Data,
    states: int,
    emission: Emission,
    prior: float,
    variance_floor: float,
    fixed: str | Iterable[str],
) -> Restraints:
    names = [fixed] if isinstance(fixed, str) or not isinstance(fixed, Iterable) else list(fixed)
    known = "init", "trans", "emission", *getattr(emission, "parameter_names", ())
    if unknown := [repr(name) for name in names if name not in known]:
        raise InputError(f"fixed may name {', '.join(known)}; got {some(unknown)}")
    gaussians = max(states, np.size(getattr(emission, "weights", 0)))
    floor = check.real("variance_floor", variance_floor, 1e-12, 1.0)
    return Restraints(data, gaussians, check.real("prior", prior, 0.0, 1e12), floor, names)
