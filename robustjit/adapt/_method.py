"""The interface that every adaptation method fits."""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from robustjit import kernels
from robustjit._core import Floats, Indices, InputError, Matrix, Vector, check
from robustjit.hmm import GaussianMixtures
from robustjit.hmm._mixtures import kernel_arguments


@dataclass(frozen=True, slots=True, init=False, eq=False)
class Decoding:
    """What there is to learn from: `features` (T, D) and the `states` (T,) on their best path.

    The `adapted` mixtures gave the scores `log_obs` (T, N), and were made from the `unadapted`
    ones, which are already compensated for the noise. `owners` (N,) numbers the phone or word that
    each state belongs to, with 0 for silence. The features come in blocks of `block`, such as
    the cepstrum and each order of its slopes.
    """

    unadapted: GaussianMixtures
    adapted: GaussianMixtures
    features: Matrix
    log_obs: Matrix
    states: Indices
    owners: Indices
    block: int

    def __init__(
        self,
        unadapted: GaussianMixtures,
        adapted: GaussianMixtures,
        features: ArrayLike,
        log_obs: ArrayLike,
        states: ArrayLike,
        owners: ArrayLike,
        block: int,
    ) -> None:
        require_shape(unadapted, adapted.means.shape)
        size, _, dimensions = adapted.means.shape
        features = check.numbers("features", features, ("T", dimensions))
        check.set_frozen_fields(
            self,
            unadapted=unadapted,
            adapted=adapted,
            features=features,
            log_obs=check.log_scores("log_obs", log_obs, (len(features), size)),
            states=check.indices("states", states, (len(features),), size),
            owners=check.indices("owners", owners, (size,), 2**31),
            block=check.integer("block", block, 1),
        )

    def _statistics(self, weights: Vector) -> tuple[Indices, Matrix, Floats, Floats]:
        """The states (S,) on the path, and `kernels.mixture_statistics` about their adapted means,
        with each frame counted `weights` (T,) times.
        """
        visited, columns = np.unique(self.states, return_inverse=True)
        probs = np.zeros((len(columns), len(visited)))
        probs[np.arange(len(columns)), columns] = weights
        model = *kernel_arguments(self.adapted), check.read_only(visited)
        return visited, *kernels.mixture_statistics(self.features, check.read_only(probs), *model)


class Adaptation(Protocol):
    """A method's settings and all that it has learnt. Neither call may change it."""

    def apply(self, mixtures: GaussianMixtures, /) -> GaussianMixtures:
        """The mixtures to decode the next utterance with."""

    def update(self, decoding: Decoding, /) -> Self:
        """The state after one more utterance."""


def require_shape(mixtures: GaussianMixtures, shape: tuple[int, ...]) -> None:
    if mixtures.means.shape != shape:
        raise InputError(
            f"the adaptation was learnt for means of shape {shape}, "
            f"and this model's have {mixtures.means.shape}"
        )
