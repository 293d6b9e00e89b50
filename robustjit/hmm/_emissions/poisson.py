"""Counts of events."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import Floats, Indices, Matrix, check
from robustjit.hmm._emissions.steps import LEAST_COUNT, MAX_COUNT, log, shares, with_gaps
from robustjit.hmm._restraints import Restraints
from robustjit.kernels._mixtures.counts import count_scores
from robustjit.kernels._mixtures.moments import weighted_moments

_PRIOR_EVENTS = 0.5  # for each frame of prior


@dataclass(frozen=True, init=False, eq=False)
class Poisson:
    """In each of N states, D independent counts with the means `rates` (N, D).

    >>> np.exp(Poisson([[1.0], [2.0]]).log_likelihoods([[0]])).round(3)
    array([[0.368, 0.135]])
    """

    rates: Matrix
    parameter_names: ClassVar = ("rates",)

    def __init__(self, rates: ArrayLike) -> None:
        rates = check.numbers("rates", rates, ("N", "D"), least=0.0, most=MAX_COUNT * 2, copy=True)
        check.set_frozen_fields(self, rates=rates)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of states and of features."""
        return len(self.rates), self.rates.shape[1]

    @property
    def parameter_count(self) -> int:
        return self.rates.size

    @property
    def expected_frames(self) -> Matrix:
        return self.rates

    def log_likelihoods(self, frames: ArrayLike) -> Matrix:
        """`log_obs` (T, N): sum_d (x_d log rate_d - rate_d - log x_d!)."""
        counts, _ = with_gaps(frames, self.shape[1], most_count=MAX_COUNT)
        check.cells("the scores", len(counts), len(self.rates))
        return count_scores(counts, log(self.rates), self.rates, False)

    def statistics(self, frames: ArrayLike, state_probs: ArrayLike) -> Floats:
        """(N, 2, D): the frames in which each count was seen, and its sum."""
        counts, has_gaps = with_gaps(frames, self.shape[1])
        probs = shares(state_probs, counts, len(self.rates))
        origin = check.read_only(np.zeros(self.shape))
        return weighted_moments(counts, probs, origin, has_gaps)[:, :2]

    def updated(self, statistics: Floats, restraints: Restraints) -> Self:
        """The prior is a gamma: half an event, over the time that this takes on average."""
        if "rates" in restraints.fixed:
            return self
        seen, events = statistics[:, 0], statistics[:, 1]
        if extra := _PRIOR_EVENTS * restraints.prior:
            seen, events = seen + extra / restraints.mean, events + extra
        is_known = statistics[:, 0] > LEAST_COUNT
        rates = np.where(is_known, events / np.maximum(seen, LEAST_COUNT), self.rates)
        return check.unchecked(type(self), rates=rates)

    def sample(self, states: Indices, random: np.random.Generator) -> Matrix:
        return random.poisson(self.rates[states])  # type: ignore[return-value]
