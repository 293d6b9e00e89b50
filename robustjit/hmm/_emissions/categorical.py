"""One symbol in each frame."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import Floats, Indices, InputError, Matrix, Vector, check
from robustjit.hmm._emissions.steps import MAX_COUNT, log, normalized, shares, with_gaps
from robustjit.hmm._restraints import Restraints
from robustjit.kernels._mixtures.counts import symbol_counts, symbol_scores

_FRAMES_EACH = 32  # for each symbol, to repay a table


@dataclass(frozen=True, init=False, eq=False)
class Categorical:
    """In each of N states, a symbol from 0 to K - 1 with the probabilities `probs` (N, K).

    >>> np.exp(Categorical([[0.5, 0.5], [0.1, 0.9]]).log_likelihoods([[1]]))
    array([[0.5, 0.9]])
    """

    probs: Matrix
    parameter_names: ClassVar = ("probs",)

    def __init__(self, probs: ArrayLike) -> None:
        check.set_frozen_fields(self, probs=check.distributions("probs", probs, ("N", "K")))

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of states and of features, of which there is one."""
        return len(self.probs), 1

    @property
    def parameter_count(self) -> int:
        return self.probs.size - len(self.probs)

    @property
    def expected_frames(self) -> Matrix:
        """Each symbol's probability, as symbols have no mean."""
        return self.probs

    def log_likelihoods(self, frames: ArrayLike) -> Matrix:
        """`log_obs` (T, N) for `frames` (T, 1)."""
        symbols = self._symbols(frames)
        check.cells("the scores", len(symbols), len(self.probs))
        return symbol_scores(symbols, self._table)

    def statistics(self, frames: ArrayLike, state_probs: ArrayLike) -> Floats:
        """(N, K): how often each state emits each symbol."""
        symbols, (states, size) = self._symbols(frames), self.probs.shape
        return symbol_counts(symbols, shares(state_probs, symbols, states), size).T

    def updated(self, statistics: Floats, restraints: Restraints) -> Self:
        """The prior adds the same to every count."""
        return check.unchecked(type(self), probs=smoothed(statistics, self.probs, restraints))

    def sample(self, states: Indices, random: np.random.Generator) -> Matrix:
        symbols = np.empty((len(states), 1), np.int64)
        for state in np.unique(states):
            rows, probs = states == state, self.probs[state]
            symbols[rows, 0] = random.choice(len(probs), rows.sum(), p=probs / probs.sum())
        return symbols  # type: ignore[return-value]

    @cached_property
    def _table(self) -> Matrix:
        table = np.zeros((self.probs.shape[1] + 1, len(self.probs) + 3))
        table[:-1, :-3] = log(self.probs.T)
        return check.read_only(table)

    def _symbols(self, frames: ArrayLike) -> Vector:
        size = self.probs.shape[1]
        try:
            return with_gaps(frames, 1, most_count=size - 1)[0].ravel()
        except InputError as error:
            with_gaps(frames, 1, most_count=MAX_COUNT)
            raise InputError(
                f"{error}. To allow for symbols that training does not see, fit with symbols="
            ) from None


def as_lookup(emission: object, frames: Matrix) -> tuple[Matrix, Vector] | None:
    """Each symbol's scores (K, N) and the frames' symbols (T,), where that spares much work."""
    if type(emission) is not Categorical or type(frames) is not np.ndarray:
        return None
    if len(frames) < _FRAMES_EACH * emission.probs.shape[1]:
        return None
    return check.read_only(emission._table[:-1, :-3].copy()), emission._symbols(frames)


def smoothed(counts: Matrix, old: Matrix, restraints: Restraints) -> Matrix:
    """Each row's probabilities. A zero was set on purpose, so the prior leaves it alone.

    The prior's whole weight grows as the root of the number of symbols, so that it neither swamps
    the data when they are many nor leaves an unseen one next to nothing.
    """
    if "probs" in restraints.fixed:
        return old
    if restraints.prior:
        counts = counts + (old > 0) * (0.5 * restraints.prior / old.shape[1] ** 0.5)
    return normalized(counts, old)
