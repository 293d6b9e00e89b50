"""Maximum a posteriori adaptation of the means, each result being the next prior."""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from robustjit._core import Floats, Vector, check
from robustjit.adapt._method import Decoding, require_shape
from robustjit.hmm import GaussianMixtures
from robustjit.hmm._mixtures import with_moments


@dataclass(frozen=True, eq=False)
class MeanShifts:
    """How far each mean has moved, as `shifts` (N, M, D), or None before the first utterance.

    Shifts, unlike means, still hold when noise compensation has moved the model beneath them.
    """

    shifts: Floats | None = field(default=None, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        if self.shifts is not None:
            shifts = check.numbers("shifts", self.shifts, ("N", "M", "D"), copy=True)
            check.set_frozen_fields(self, shifts=shifts)

    def apply(self, mixtures: GaussianMixtures, /) -> GaussianMixtures:
        if self.shifts is None:
            return mixtures
        require_shape(mixtures, self.shifts.shape)
        return with_moments(mixtures, mixtures.means + self.shifts)

    def _map_update(self, decoding: Decoding, weights: Vector, alpha: float) -> Self:
        """mu' = (alpha mu + sum w x) / (alpha + sum w), w being occupancy times `weights` (T,)."""
        visited, counts, sums, _ = decoding._statistics(weights)
        if self.shifts is None:
            shifts = np.zeros(decoding.adapted.means.shape)
        else:
            require_shape(decoding.adapted, self.shifts.shape)
            shifts = self.shifts.copy()
        shifts[visited] += sums / (alpha + counts[..., None])
        return check.unchecked_replace(self, shifts=check.read_only(shifts))


@dataclass(frozen=True, eq=False)
class Map(MeanShifts):
    """mu' = (alpha mu + sum x) / (alpha + T) after every utterance, so that old speech fades.

    The Gaussians of a state share its frames by their posteriors.
    """

    alpha: float = 30.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check.set_frozen_fields(self, alpha=checked_alpha("alpha", self.alpha))

    def update(self, decoding: Decoding, /) -> Self:
        return self._map_update(decoding, np.ones(len(decoding.states)), self.alpha)


def checked_alpha(name: str, value: object) -> float:
    return check.real(name, value, 1e-6, math.inf)
