"""Sufficient statistics of Gaussian mixtures, and the maximisation step over them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from robustjit import kernels
from robustjit._core import Floats, Indices, Matrix, Vector
from robustjit.hmm._emissions.steps import normalized
from robustjit.hmm._mixtures import GaussianMixtures, kernel_arguments


@dataclass(slots=True)
class MixtureStatistics:
    """Running sums (N, M) and (N, M, D) about the means of the mixtures being improved."""

    counts: Matrix
    sums: Floats
    squares: Floats

    @classmethod
    def zeros(cls, mixtures: GaussianMixtures) -> Self:
        return cls(np.zeros(mixtures.weights.shape), *np.zeros((2, *mixtures.means.shape)))

    def __add__(self, other: Self) -> "MixtureStatistics":
        moments = self.sums + other.sums, self.squares + other.squares
        return MixtureStatistics(self.counts + other.counts, *moments)

    def add(
        self, mixtures: GaussianMixtures, frames: Matrix, state_probs: Matrix, states: Indices
    ) -> None:
        """Count `frames` (T, D), shared by `state_probs` (T, S) among distinct `states` (S,)."""
        gaussians = kernel_arguments(mixtures)
        counts, sums, squares = kernels.mixture_statistics(frames, state_probs, *gaussians, states)
        self.counts[states] += counts
        self.sums[states] += sums
        self.squares[states] += squares

    def maximize(
        self,
        old: GaussianMixtures,
        floor: Vector,
        least_count: float = 1e-6,
        prior_frames: float = 0.0,
    ) -> GaussianMixtures:
        """The new mixtures. A state or Gaussian with too few frames to go by stays as it was.

        Each variance is drawn toward its mixture's average as if by `prior_frames` more frames.
        """
        seen = self.counts[..., None] >= least_count
        counts = np.where(seen, self.counts[..., None], 1.0)
        shift = np.where(seen, self.sums / counts, 0.0)
        weights = normalized(self.counts, old.weights)
        variances = np.where(seen, self.squares / counts - shift**2, old.variances)
        average = np.sum(weights[..., None] * variances, axis=1, keepdims=True)
        variances += prior_frames / (counts + prior_frames) * (average - variances)
        # A variance already under the floor is not forced up, which could lower the likelihood.
        variances = np.maximum(variances, np.minimum(floor, old.variances))
        return GaussianMixtures(weights, old.means + shift, variances)
