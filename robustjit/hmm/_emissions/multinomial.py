"""Several draws of a symbol in each frame, given as each symbol's count."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import Floats, Indices, InputError, Matrix, Vector, check
from robustjit.hmm._emissions.categorical import smoothed
from robustjit.hmm._emissions.steps import MAX_COUNT, log, shares, with_gaps
from robustjit.hmm._restraints import Restraints
from robustjit.kernels._mixtures.counts import count_scores


@dataclass(frozen=True, init=False, eq=False)
class Multinomial:
    """In each of N states, counts of K symbols that are drawn with the `probs` (N, K).

    A frame is scored given its own sum. `trials` is the sum that `sample` draws, and the one that
    a frame with missing counts is taken to have. Without it, they are scored given their own sum.

    >>> np.exp(Multinomial([[0.5, 0.5]]).log_likelihoods([[1, 1], [0, 3]])).round(3)
    array([[0.5  ],
           [0.125]])
    """

    probs: Matrix
    trials: int | None
    parameter_names: ClassVar = ("probs",)

    def __init__(self, probs: ArrayLike, trials: int | None = None) -> None:
        probs = check.distributions("probs", probs, ("N", "K"))
        trials = None if trials is None else check.integer("trials", trials, 0, MAX_COUNT)
        check.set_frozen_fields(self, probs=probs, trials=trials)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of states and of features."""
        return len(self.probs), self.probs.shape[1]

    @property
    def parameter_count(self) -> int:
        return self.probs.size - len(self.probs)

    @property
    def expected_frames(self) -> Matrix:
        """The mean counts or, without `trials`, their shares."""
        return self.probs * (1 if self.trials is None else self.trials)

    def log_likelihoods(self, frames: ArrayLike) -> Matrix:
        """`log_obs` (T, N): log n! + sum_k (x_k log p_k - log x_k!)."""
        counts, has_gaps = with_gaps(frames, self.shape[1], most_count=MAX_COUNT)
        check.cells("the scores", len(counts), len(self.probs))
        log_obs = count_scores(counts, log(self.probs), check.read_only(0 * self.probs), True)
        if has_gaps:
            from scipy.special import gammaln, xlogy  # slow to import

            draws, mass = self._unseen(counts)
            if self.trials is None:
                log_obs -= xlogy(draws[:, None], np.where(mass > 0, mass, 1.0))
            else:
                seen = np.nansum(counts, axis=1)
                ways = gammaln(seen + draws + 1) - gammaln(seen + 1) - gammaln(draws + 1)
                log_obs += ways[:, None] + xlogy(draws[:, None], mass)
        return log_obs

    def statistics(self, frames: ArrayLike, state_probs: ArrayLike) -> Floats:
        """(N, K): how often each state draws each symbol, or is expected to have."""
        counts, has_gaps = with_gaps(frames, self.shape[1])
        probs = shares(state_probs, counts, len(self.probs))
        if not has_gaps:
            return probs.T @ counts
        draws, mass = self._unseen(counts)
        scaled = probs * draws[:, None] / np.where(mass > 0, mass, np.inf)
        return probs.T @ np.nan_to_num(counts) + self.probs * (scaled.T @ np.isnan(counts))

    def updated(self, statistics: Floats, restraints: Restraints) -> Self:
        """The prior adds the same to every count."""
        probs = smoothed(statistics, self.probs, restraints)
        return check.unchecked(type(self), probs=probs, trials=self.trials)

    def sample(self, states: Indices, random: np.random.Generator) -> Matrix:
        if self.trials is None:
            raise InputError("sampling needs a number of draws: use Multinomial(probs, trials)")
        probs = self.probs / self.probs.sum(axis=1, keepdims=True)
        return random.multinomial(self.trials, probs[states])  # type: ignore[return-value]

    def _unseen(self, counts: Matrix) -> tuple[Vector, Matrix]:
        """A missing count is expected to be p_k draws / mass, for draws (T,) and mass (T, N)."""
        hidden, seen = np.isnan(counts), np.nansum(counts, axis=1)
        is_partial = hidden.any(axis=1)
        if self.trials is None:
            return seen * is_partial, ~hidden @ self.probs.T
        if (seen * is_partial).max() > self.trials:
            most = f"{(seen * is_partial).max():g}"
            raise InputError(f"a frame with missing counts has {most} of only {self.trials} trials")
        return (self.trials - seen) * is_partial, hidden @ self.probs.T
