"""Gaussian mixtures whose features are correlated."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import Floats, Indices, InputError, Matrix, Vector, check
from robustjit._core.clustering import inverse_cholesky
from robustjit.hmm._emissions import completion
from robustjit.hmm._emissions.steps import LEAST_COUNT, draw, normalized, shares, with_gaps
from robustjit.hmm._restraints import LEAST_VARIANCE, Restraints
from robustjit.kernels._mixtures.full_covariances import full_scores, full_statistics, whitened

_LEAST_SHARE = 1e-11  # of a feature's variance that the others may leave unexplained


@dataclass(frozen=True, init=False, eq=False)
class FullMixtures:
    """N mixtures of M Gaussians: `weights` (N, M), `means` (N, M, D), `covariances` (N, M, D, D).

    If `tied`, a state's Gaussians share one covariance or, where M is 1, all the states do.

    >>> pair = FullMixtures([[1.0]], [[[0.0, 0.0]]], [[[[1.0, 0.9], [0.9, 1.0]]]])
    >>> pair.log_likelihoods([[1.0, 1.0], [1.0, -1.0]]).round(2)
    array([[ -1.53],
           [-11.01]])
    """

    weights: Matrix
    means: Floats
    covariances: Floats
    tied: bool
    parameter_names: ClassVar = ("weights", "means", "variances", "covariances")

    def __init__(
        self, weights: ArrayLike, means: ArrayLike, covariances: ArrayLike, tied: bool = False
    ) -> None:
        means = check.numbers("means", means, ("N", "M", "D"), copy=True)
        weights = check.distributions("weights", weights, means.shape[:2])
        shape = *means.shape, means.shape[2]
        covariances = check.numbers("covariances", covariances, shape, copy=True)
        fields = {"weights": weights, "means": means, "covariances": covariances}
        check.set_frozen_fields(self, **fields, tied=bool(tied))
        check.numbers("variances", self.variances, means.shape, least=LEAST_VARIANCE)
        if tied and (covariances != covariances.take([0], self._tied_axis)).any():
            raise InputError("covariances that are tied must be equal")
        inverse_cholesky(covariances.reshape(-1, *shape[2:]))  # which refuses any that is unfit

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of states and of features."""
        return len(self.means), self.means.shape[2]

    @property
    def variances(self) -> Floats:
        """The covariances' diagonals (N, M, D)."""
        return np.diagonal(self.covariances, 0, 2, 3)

    @property
    def parameter_count(self) -> int:
        used, (states, dims) = int(np.count_nonzero(self.weights)), self.shape
        matrices = (states if self._tied_axis else 1) if self.tied else used
        return used * (1 + dims) - states + matrices * dims * (dims + 1) // 2

    @property
    def expected_frames(self) -> Matrix:
        return np.asarray(np.einsum("nm,nmd->nd", self.weights, self.means))

    def log_likelihoods(self, frames: ArrayLike) -> Matrix:
        """`log_obs` (T, N): log sum_m w_m N(x_t; mean_m, covariance_m), over what is not masked."""
        values, has_gaps = with_gaps(frames, self.shape[1])
        check.cells("the scores", len(values), len(self.means))
        if not has_gaps:
            return full_scores(values, *self._whitened)
        log_obs = full_scores(check.read_only(np.nan_to_num(values)), *self._whitened)
        for part in completion.completed(values, self.means, *self._whitened[::2]):
            log_obs[part.rows] = part.log_obs()
        return log_obs

    def statistics(self, frames: ArrayLike, state_probs: ArrayLike) -> Floats:
        """(N, M, D + 1, D + 1): each Gaussian's sum of y y^T, where y is x - mean and then a 1."""
        values, has_gaps = with_gaps(frames, self.shape[1])
        probs = shares(state_probs, values, len(self.means))
        if not has_gaps:
            return full_statistics(values, probs, self.means, *self._whitened)
        is_whole = ~np.isnan(values).any(axis=1)
        whole = check.read_only(values[is_whole]), check.read_only(probs[is_whole])
        sums = full_statistics(*whole, self.means, *self._whitened)
        for part in completion.completed(values, self.means, *self._whitened[::2]):
            sums += part.statistics(probs[part.rows])
        return sums

    def updated(self, statistics: Floats, restraints: Restraints) -> Self:
        """The prior draws each covariance toward a narrow one. The floor holds every way."""
        weights, means, covariances = self.weights, self.means, self.covariances
        counts, sums = statistics[..., -1:, -1:], statistics[..., -1:, :-1]
        scatter = statistics[..., :-1, :-1]
        if "weights" not in restraints.fixed and weights.shape[1] > 1:
            weights = normalized(counts[..., 0, 0], weights)
        if "means" not in restraints.fixed:
            shift = sums / np.where(counts >= LEAST_COUNT, counts, np.inf)
            means, scatter = means + shift[:, :, 0], scatter - shift.mT * sums
        if not restraints.fixed & {"variances", "covariances"}:
            old = covariances.take([0], self._tied_axis) if self.tied else covariances
            if self.tied:
                counts, scatter = (x.sum(self._tied_axis, keepdims=True) for x in (counts, scatter))
            if restraints.prior:
                scatter = scatter + restraints.prior * restraints.joint_spread
            found = (scatter + scatter.mT) / np.maximum(
                2 * (counts + restraints.prior), LEAST_COUNT
            )
            found = np.where(counts >= LEAST_COUNT, _floored(found, old, restraints.floor), old)
            covariances = np.broadcast_to(found, covariances.shape) if self.tied else found
        fields = {"weights": weights, "means": means, "covariances": covariances}
        return check.unchecked(type(self), **fields, tied=self.tied)

    def sample(self, states: Indices, random: np.random.Generator) -> Matrix:
        gaussians = states * self.weights.shape[1] + draw(self.weights[states], random)
        frames = random.normal(size=(len(states), self.shape[1]))
        for gaussian in np.unique(gaussians):
            rows, place = gaussians == gaussian, divmod(gaussian, self.weights.shape[1])
            factor = np.linalg.cholesky(self.covariances[place])
            frames[rows] = self.means[place] + frames[rows] @ factor.T
        return frames

    @property
    def _tied_axis(self) -> int:
        return int(self.weights.shape[1] > 1)

    @cached_property
    def _whitened(self) -> tuple[Floats, Floats, Matrix]:
        """The `whitening`, `centres` and `log_peaks` of the kernels."""
        whitening, centres, log_peaks = whitened(self.means, self.covariances, self.weights)
        return check.read_only(whitening), check.read_only(centres), check.read_only(log_peaks)


def _floored(found: Floats, old: Floats, floor: Vector) -> Floats:
    """The likeliest covariances that are nowhere narrower than `floor`, or than the `old` were."""
    roots = np.sqrt(np.maximum(floor, _LEAST_SHARE * np.diagonal(found, 0, 2, 3)))
    units = roots[..., None] * roots[..., None, :]
    scaled = found / units
    try:
        np.linalg.cholesky(scaled - np.eye(len(floor)))
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(scaled)
        # Forcing one up could lower the likelihood, but one too wide to factor leaves no choice.
        were = np.linalg.eigvalsh(old / np.sqrt(np.outer(floor, floor)))[..., :1]
        is_wide = (roots > np.sqrt(floor)).any(axis=2, keepdims=True)
        least = np.where(is_wide, 1.0, np.clip(were, _LEAST_SHARE, 1.0))
        raised = (vectors * np.maximum(least - values, 0.0)[..., None, :]) @ vectors.mT
        return np.asarray(found + (raised + raised.mT) / 2 * units)
    return found
