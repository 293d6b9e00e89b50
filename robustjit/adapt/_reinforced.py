"""MAP whose prior weight is set frame by frame by a reward.

Nishida, Mamiya, Horiuchi and Ichikawa, "On-line Incremental Adaptation Based on Reinforcement
Learning for Robust Speech Recognition".
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import InputError, Vector, check
from robustjit.adapt._map import MeanShifts, checked_alpha
from robustjit.adapt._method import Decoding

Reward: TypeAlias = Callable[[Decoding], ArrayLike]  # gives each frame (T,) from 0 to 1


def agreement(decoding: Decoding) -> Vector:
    """1 where the best-scoring state has the same phone or word as the path, and else 0."""
    owners = decoding.owners
    agrees: Vector = 1.0 * (owners[decoding.log_obs.argmax(axis=1)] == owners[decoding.states])
    return agrees


def posterior(decoding: Decoding) -> Vector:
    """The probability of the path's phone or word given that frame alone, with a flat prior."""
    owners, log_obs = decoding.owners, decoding.log_obs
    likelihoods = np.exp((log_obs - log_obs.max(axis=1, keepdims=True)).astype(np.float32))
    own = likelihoods * (owners == owners[decoding.states, None])
    share: Vector = np.minimum(own.sum(axis=1) / likelihoods.sum(axis=1), 1.0, dtype=np.float64)
    return share


@dataclass(frozen=True, eq=False)
class Reinforced(MeanShifts):
    """MAP with a prior weight of `alpha` where the `reward` is 1, and `doubted_alpha` where 0.

    mu' = (mu + sum w x) / (1 + sum w), with w = occupancy * (r / alpha + (1 - r) / doubted_alpha).
    """

    alpha: float = 30.0
    doubted_alpha: float = 70.0
    reward: Reward = agreement

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in "alpha", "doubted_alpha":
            check.set_frozen_fields(self, **{name: checked_alpha(name, getattr(self, name))})
        if not callable(self.reward):
            raise InputError(f"reward must be a function of a Decoding, got {self.reward!r}")

    def update(self, decoding: Decoding, /) -> Self:
        if (least := min(self.alpha, self.doubted_alpha)) == math.inf:
            return self
        shape = (len(decoding.states),)
        rewards = check.numbers("reward", self.reward(decoding), shape, least=0.0, most=1.0)
        rewarded, doubted = least / self.alpha, least / self.doubted_alpha
        return self._map_update(decoding, doubted + rewards * (rewarded - doubted), least)
