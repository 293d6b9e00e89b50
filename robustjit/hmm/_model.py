"""A Markov chain with an emission, and what can be asked of it."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import Indices, InputError, Matrix, Vector, check
from robustjit.hmm import _pieces as pieces
from robustjit.hmm import _side_by_side as side_by_side
from robustjit.hmm._chain import BestPath, Chain, ImpossibleSequenceError, Posteriors
from robustjit.hmm._emissions.categorical import as_lookup
from robustjit.hmm._emissions.protocol import Emission, extra, require_emission, scores
from robustjit.hmm._emissions.steps import log_sum
from robustjit.hmm._sampling import sample_states
from robustjit.hmm._sequences import Data, Missing, Sequences
from robustjit.hmm._tables import as_table
from robustjit.hmm._transitions import SparseTransitions, Transitions

Kind = TypeVar("Kind", bound=Emission, covariant=True)

_BLOCK = 4096  # frames of a long sequence that are scored at once
_SQUARINGS = 100  # so a transition rarer than about 2^-100 counts as never taken


class Report(NamedTuple):
    """How training went: whether the last iteration gained less than the tolerance.

    `log_likelihoods` holds the data's total going into each iteration, and `occupancy` (N,) the
    frames that each state had in the last.
    """

    converged: bool
    log_likelihoods: Vector
    occupancy: Vector


class FilterState(NamedTuple):
    """`log_probs[j]` = log p(z_t = j | x_1..t), and `log_likelihood` = log p(x_1..t)."""

    log_probs: Vector
    log_likelihood: float


class Forecast(NamedTuple):
    """`state_probs[k, j]` = p(z_T+1+k = j | x_1..T), and the expected `frames` (steps, D)."""

    state_probs: Matrix
    frames: Matrix


class Model(Generic[Kind]):
    """What `HMM` and `GaussianHMM` share. Methods take data in any form that `fit` does."""

    log_init: Vector
    log_trans: Matrix
    emission: Kind
    report: Report | None = None  # of the training that made it

    def __init__(self, log_init: ArrayLike, log_trans: Transitions, emission: Kind) -> None:
        require_emission("emission", emission)
        states = getattr(emission, "shape", ("N",))[0]
        init = check.log_scores("log_init", log_init, (states,), copy=True)
        dense = log_trans.to_dense() if isinstance(log_trans, SparseTransitions) else log_trans
        trans = check.log_scores("log_trans", dense, (len(init), len(init)), copy=True)
        check.set_frozen_fields(self, log_init=init, log_trans=trans, emission=emission)

    def log_likelihood(
        self, frames: Sequences, lengths: ArrayLike | None = None, *, missing: Missing = "masked"
    ) -> float:
        """log p(frames), summed over the sequences, in memory that does not grow with them."""
        return float(self.log_likelihood_batch(frames, lengths, missing=missing).sum())

    def log_likelihood_batch(
        self, frames: Sequences, lengths: ArrayLike | None = None, *, missing: Missing = "masked"
    ) -> Vector:
        """The log-likelihood of each sequence."""
        return self._log_likelihoods(self._data(frames, lengths, missing))

    def posteriors(
        self, frames: Sequences, lengths: ArrayLike | None = None, *, missing: Missing = "masked"
    ) -> Posteriors:
        """Each state's probability in each frame, with the sequences end to end."""

        data, n = self._data(frames, lengths, missing), len(self.log_init)
        check.cells("the posteriors", len(data), n)
        state_probs, total, stop = np.empty((len(data), n)), 0.0, 0
        for batch in data.batches(n):
            rows, stop = state_probs[stop : stop + len(batch)], stop + len(batch)
            total += batch.run(partial(self._posteriors_into, rows))
        return Posteriors(state_probs, total)

    def viterbi(
        self, frames: Sequences, lengths: ArrayLike | None = None, *, missing: Missing = "masked"
    ) -> BestPath:
        """The most probable path, with the sequences end to end."""

        def work(frames: Matrix, offsets: Indices) -> tuple[Vector, Indices]:
            log_obs, symbols = self._lookup(frames)
            return side_by_side.best_paths(self._chain, log_obs, offsets, symbols)

        data = self._data(frames, lengths, missing)
        states, total, stop = np.empty(len(data), np.int64), 0.0, 0
        for batch in data.batches(len(self.log_init)):
            totals, states[stop : stop + len(batch)] = batch.run(work)
            total, stop = total + float(totals.sum()), stop + len(batch)
        return BestPath(states, total)

    def step(
        self, state: FilterState | None, frame: ArrayLike, *, missing: Missing = "masked"
    ) -> tuple[FilterState, Vector]:
        """Filter one more `frame` (D,): the new state, and p(z_t | x_1..t). Start from None."""
        table = as_table("frame", frame)
        if table.ndim > 1:
            raise InputError(f"frame must be a number or have shape (D,), got {table.shape}")
        log_obs = self._log_obs(self._data(table.reshape(1, -1), None, missing).frames())[0]
        if state is None:
            return self._filtered(self.log_init + log_obs, 0.0)
        predicted = self._predicted(self._checked(state))
        return self._filtered(predicted + log_obs, state.log_likelihood)

    def forecast(
        self, past: Sequences | FilterState, steps: int, *, missing: Missing = "masked"
    ) -> Forecast:
        """The `steps` frames after the `past`: one sequence, or the state that `step` gave."""
        steps, trans = check.integer("steps", steps, 1), self._trans()
        check.cells("the forecast", steps, len(trans))
        means = extra(self.emission, "expected_frames", "a forecast")
        if not isinstance(past, FilterState):
            data = self._data(past, None, missing)
            if len(data.offsets) > 2:
                raise InputError(f"a forecast follows one sequence, got {len(data.offsets) - 1}")
            past = self._filtered(self._last_alpha(data), 0.0)[0]
        probs, state_probs = np.exp(self._checked(past)), np.empty((steps, len(trans)))
        for k in range(steps):
            state_probs[k] = probs = probs @ trans
        return Forecast(state_probs, state_probs @ means)

    def sample(self, length: int, *, seed: int) -> tuple[Matrix, Indices]:
        """Draw frames (length, D) and the states (length,) that emitted them."""
        draw = extra(self.emission, "sample", "sampling")
        states = sample_states(self.log_init, self.log_trans, length, seed=seed)
        random = np.random.default_rng([int(seed), 1])  # a stream apart from that of the states
        return draw(states, random), states

    def bic(
        self, frames: Sequences, lengths: ArrayLike | None = None, *, missing: Missing = "masked"
    ) -> float:
        """-2 log p(frames) + parameter_count log T, where T counts no wholly missing frame."""
        data, count = self._data(frames, lengths, missing), self.parameter_count
        total, seen = self._log_likelihoods(data).sum(), len(data)
        if data.is_masked or missing == "nan":
            seen -= sum(np.isnan(np.asarray(x.frames())).all(axis=1).sum() for x in data.batches(1))
        return float(count * np.log(max(seen, 1)) - 2 * total)

    def aic(
        self, frames: Sequences, lengths: ArrayLike | None = None, *, missing: Missing = "masked"
    ) -> float:
        """-2 log p(frames) + 2 parameter_count."""
        return 2 * (self.parameter_count - self.log_likelihood(frames, lengths, missing=missing))

    @property
    def parameter_count(self) -> int:
        """Those of the emission, of the start, and of the transitions that are possible."""
        own: int = extra(self.emission, "parameter_count", "counting parameters")
        return own + int(np.count_nonzero(self.log_trans > -np.inf)) - 1

    @property
    def stationary(self) -> Vector:
        """The share of time (N,) in each state in the long run, from the model's own start."""
        power = (self._trans() + np.eye(len(self.log_init))) / 2  # which no cycle can keep moving
        for _ in range(_SQUARINGS):
            power = power @ power
            power /= power.sum(axis=1, keepdims=True)
        return np.asarray(self._filtered(self.log_init, 0.0)[1] @ power)

    @property
    def durations(self) -> Vector:
        """The mean number of frames (N,) that a visit to each state lasts: inf if it never ends."""
        trans = self._trans()
        np.fill_diagonal(trans, 0.0)
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(1.0 / trans.sum(axis=1))

    @cached_property
    def _chain(self) -> Chain:
        return Chain.checked(self.log_init, self.log_trans, None)

    def _data(self, frames: Sequences, lengths: ArrayLike | None, missing: Missing) -> Data:
        return Data.checked(frames, lengths, missing, features(self.emission), "frames")

    def _log_obs(self, frames: Matrix) -> Matrix:
        return scores(self.emission, frames, len(self.log_init))

    def _lookup(self, frames: Matrix) -> tuple[Matrix, Vector]:
        return as_lookup(self.emission, frames) or (self._log_obs(frames), side_by_side.NO_SYMBOLS)

    def _posteriors_into(self, rows: Matrix, frames: Matrix, offsets: Indices) -> float:
        rows = rows[: len(frames)]
        if len(offsets) == 2 and pieces.is_long(*rows.shape):
            total = pieces.posteriors_into(
                rows, self._chain, lambda own: self._log_obs(frames[own])
            )
            if total is not None:
                return total
        log_obs, symbols = self._lookup(frames)
        found = side_by_side.expectations(self._chain, log_obs, offsets, False, symbols)
        rows[:] = found.state_probs
        return float(found.log_likelihoods.sum())

    def _log_likelihoods(self, data: Data) -> Vector:
        def work(frames: Matrix, offsets: Indices) -> Vector:
            log_obs, symbols = self._lookup(frames)
            return side_by_side.log_likelihoods(self._chain, log_obs, offsets, symbols)

        totals = []
        for batch in data.batches(len(self.log_init)):
            is_long = len(batch.offsets) == 2 and len(batch) > _BLOCK
            totals.append(log_sum(self._last_alpha(batch), 0)[None] if is_long else batch.run(work))
        return np.concatenate(totals)

    def _last_alpha(self, sequence: Data) -> Vector:
        """Of one sequence, a block at a time."""
        chain, length = self._chain, len(sequence)
        for first in range(0, length, _BLOCK):
            block = sequence.stretches([(first, min(first + _BLOCK, length))])
            try:
                log_obs = self._log_obs(block.frames())
            except InputError:
                sequence.run(lambda frames, _: self._log_obs(frames))  # says where, in the whole
                raise
            log_alpha: Vector = side_by_side.forward(chain, log_obs).log_alpha[-1]
            chain = chain._replace(log_init=check.read_only(self._predicted(log_alpha)))
        return log_alpha

    def _predicted(self, log_probs: Vector) -> Vector:
        return log_sum(log_probs[:, None] + self.log_trans, 0)

    def _filtered(self, log_alpha: Vector, before: float) -> tuple[FilterState, Vector]:
        if (gain := float(log_sum(log_alpha, 0))) == -np.inf:
            raise ImpossibleSequenceError("the sequence is impossible under the model")
        log_probs = check.read_only(log_alpha - gain)
        return FilterState(log_probs, before + gain), np.exp(log_probs)

    def _checked(self, state: FilterState) -> Vector:
        check.instance("state", state, FilterState)
        return check.log_scores("state.log_probs", state.log_probs, self.log_init.shape)

    def _trans(self) -> Matrix:
        """As probabilities, each row in proportion."""
        totals = log_sum(self.log_trans, 1)
        if totals.min() == -np.inf:
            raise InputError(f"no transition leaves state {totals.argmin()}, not even to itself")
        return np.exp(self.log_trans - totals[:, None])


@dataclass(frozen=True, init=False, eq=False)
class HMM(Model[Kind]):
    """`log_init` (N,), `log_trans` (N, N) from row to column, and any `emission` of N states."""

    log_init: Vector
    log_trans: Matrix
    emission: Kind


def features(emission: Emission) -> int | None:
    """How many a frame has, if the emission says."""
    count: int | None = getattr(emission, "shape", (None, None))[1]
    return count
