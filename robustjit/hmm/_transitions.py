"""Transitions given as a list of arcs."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import Indices, Matrix, Vector, check


@dataclass(frozen=True, init=False, eq=False)
class SparseTransitions:
    """A graph on `states` states: arc `a` goes from `sources[a]` to `targets[a]`.

    Arcs between the same two states are separate paths: likelihoods add them, Viterbi takes the
    better.
    """

    states: int
    sources: Indices
    targets: Indices
    log_probs: Vector

    def __init__(
        self, states: int, sources: ArrayLike, targets: ArrayLike, log_probs: ArrayLike
    ) -> None:
        states = check.integer("states", states, 1, check.MAX_CELLS)
        log_probs = check.log_scores("log_probs", log_probs, ("arcs",), copy=True)
        check.set_frozen_fields(
            self,
            states=states,
            sources=check.indices("sources", sources, log_probs.shape, states),
            targets=check.indices("targets", targets, log_probs.shape, states),
            log_probs=log_probs,
        )

    def to_dense(self) -> Matrix:
        """The log transition matrix (N, N), with -inf where there is no arc."""
        check.cells("the transition matrix", self.states, self.states)
        log_trans = np.full((self.states, self.states), -np.inf)
        np.logaddexp.at(log_trans, (self.sources, self.targets), self.log_probs)
        return log_trans


Transitions: TypeAlias = ArrayLike | SparseTransitions


def arcs_of(log_trans: Matrix) -> SparseTransitions:
    """The finite entries of a matrix. One with none becomes a single impossible arc."""
    used = log_trans > -np.inf
    used[0, 0] |= not used.any()
    sources, targets = np.nonzero(used)
    return SparseTransitions(len(log_trans), sources, targets, log_trans[used])


def left_to_right(states: int, stay: float = 0.5) -> SparseTransitions:
    """A chain whose states loop with probability `stay` or move on. The last one only loops.

    >>> np.exp(left_to_right(3, stay=0.75).to_dense())
    array([[0.75, 0.25, 0.  ],
           [0.  , 0.75, 0.25],
           [0.  , 0.  , 1.  ]])
    """
    states = check.integer("states", states, 1, check.MAX_CELLS)
    stay = check.real("stay", stay, 0.0, 1.0)
    arcs = np.arange(2 * states - 1)
    probs = np.append(np.tile([stay, 1.0 - stay], states - 1), 1.0)
    with np.errstate(divide="ignore"):
        return SparseTransitions(states, arcs // 2, (arcs + 1) // 2, np.log(probs))
