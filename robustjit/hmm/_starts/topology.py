"""Which transitions a model may have."""

from itertools import combinations
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import Indices, Matrix, Vector, check
from robustjit.hmm._emissions.steps import log
from robustjit.hmm._sequences import Data
from robustjit.hmm._transitions import left_to_right

Topology: TypeAlias = Literal["ergodic", "left-to-right"] | ArrayLike

_MOST_SWAPPED = 32  # states


def topology_chain(topology: Topology, data: Data, states: int) -> tuple[Vector, Matrix]:
    """`log_init` and `log_trans` before training."""
    anywhere = np.full(states, -np.log(states))
    if not isinstance(topology, str):
        return anywhere, log(check.distributions("topology", topology, (states, states)))
    check.one_of("topology", topology, ("ergodic", "left-to-right"))
    if topology == "ergodic":
        return anywhere, np.log(np.eye(states) / 2 + 0.5 / states)
    stay = max(0.5, 1.0 - states * (len(data.offsets) - 1) / len(data))
    return np.where(np.arange(states) == 0, 0.0, -np.inf), left_to_right(states, stay).to_dense()


def renumbered(moves: Matrix, log_trans: Matrix) -> Indices:
    """A state for each label, by swaps that make the labels' `moves` likelier under `log_trans`."""
    order, scores = np.arange(len(moves)), np.maximum(log_trans, -10.0)
    best, before = (moves * scores).sum(), -np.inf
    while best > before and len(moves) <= _MOST_SWAPPED:
        before = best
        for i, j in combinations(range(len(moves)), 2):
            other = order.copy()
            other[[i, j]] = order[[j, i]]
            if (score := (moves * scores[other[:, None], other]).sum()) > best:
                order, best = other, score
    return order
