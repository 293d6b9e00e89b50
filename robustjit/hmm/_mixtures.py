"""Diagonal Gaussian mixtures, one for each state."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from robustjit import kernels
from robustjit._core import Floats, Indices, InputError, Matrix, Vector, check
from robustjit.hmm._emissions import diagonal
from robustjit.hmm._emissions.steps import draw, log_sum, normalized, shares, with_gaps
from robustjit.hmm._restraints import LEAST_VARIANCE, Restraints
from robustjit.kernels._mixtures.moments import weighted_moments
from robustjit.kernels._mixtures.single_precision import single_scores

MAX_COMPONENTS = 2**16
_FIRST = check.read_only(np.zeros(1, np.int64))


@dataclass(frozen=True, init=False, eq=False)
class GaussianMixtures:
    """N mixtures of M Gaussians in D dimensions: `weights` (N, M), `means`, `variances` (N, M, D).

    A Gaussian of weight zero costs no time, so mixtures of different sizes can share the arrays.

    >>> unit = GaussianMixtures(weights=[[1.0]], means=[[[0.0]]], variances=[[[1.0]]])
    >>> unit.log_likelihoods([[0.0], [1.0]]).round(4)
    array([[-0.9189],
           [-1.4189]])
    """

    weights: Matrix
    means: Floats
    variances: Floats
    parameter_names: ClassVar = ("weights", "means", "variances", "covariances")
    _is_spherical: ClassVar[bool] = False

    def __init__(self, weights: ArrayLike, means: ArrayLike, variances: ArrayLike) -> None:
        means = check.numbers("means", means, ("N", "M", "D"), copy=True)
        shape = means.shape
        weights = check.distributions("weights", weights, shape[:2])
        variances = check.numbers("variances", variances, shape, least=LEAST_VARIANCE, copy=True)
        check.set_frozen_fields(self, weights=weights, means=means, variances=variances)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of states and of features."""
        return len(self.means), self.means.shape[2]

    @property
    def parameter_count(self) -> int:
        states, dims = self.shape
        each = 1 + dims + (1 if self._is_spherical else dims)
        return int(np.count_nonzero(self.weights)) * each - states

    @property
    def expected_frames(self) -> Matrix:
        return np.asarray(np.einsum("nm,nmd->nd", self.weights, self.means))

    def log_likelihoods(self, frames: ArrayLike) -> Matrix:
        """`log_obs` (T, N) for `frames` (T, D): log sum_m w_m N(x_t; mean_m, variance_m)."""
        frames, has_gaps = with_gaps(frames, self.means.shape[2])
        check.cells("the scores", len(frames), len(self.means))
        states = check.read_only(np.arange(len(self.means)))
        if not has_gaps:
            return kernels.mixture_scores(frames, *kernel_arguments(self), states)
        filled, rows = check.read_only(np.nan_to_num(frames)), np.isnan(frames).any(axis=1)
        log_obs = kernels.mixture_scores(filled, *kernel_arguments(self), states)
        log_obs[rows] = log_sum(self._log_densities(frames[rows]), 2)
        return log_obs

    def statistics(self, frames: ArrayLike, state_probs: ArrayLike) -> Floats:
        """(N, M, 3 D + 1): each Gaussian's sums of (x - mean)^p for p = 0, 1, 2, and its frames."""
        (states, components, dims), gaussians = self.means.shape, kernel_arguments(self)
        frames, has_gaps = with_gaps(frames, dims)
        probs = shares(state_probs, frames, states)
        sums = np.ones((states, components, 3 * dims + 1))  # a lone Gaussian's count is of no use
        if components > 1 and not has_gaps:
            every = check.read_only(np.arange(states))
            counts, *moments = kernels.mixture_statistics(frames, probs, *gaussians, every)
            sums *= counts[..., None]
            sums[..., dims:-1] = np.concatenate(moments, axis=2)
            return sums
        if components > 1:
            densities = self._log_densities(frames)
            split = probs[..., None] * np.exp(densities - log_sum(densities, 2)[..., None])
            probs = check.read_only(np.ascontiguousarray(split).reshape(len(frames), -1))
            sums[..., -1] = split.sum(axis=0)
        found = weighted_moments(frames, probs, self.means.reshape(-1, dims), has_gaps)
        sums[..., :-1] = found.reshape(states, components, -1)
        return sums

    def updated(self, statistics: Floats, restraints: Restraints) -> Self:
        """The prior draws each variance toward a narrow one."""
        weights, sums = self.weights, statistics[..., :-1].reshape(*self.weights.shape, 3, -1)
        if "weights" not in restraints.fixed and weights.shape[1] > 1:
            weights = normalized(statistics[..., -1], weights)
        old = self.means, self.variances
        means, variances = diagonal.moments(sums, *old, restraints, self._is_spherical)
        return check.unchecked(type(self), weights=weights, means=means, variances=variances)

    def sample(self, states: Indices, random: np.random.Generator) -> Matrix:
        gaussians = states, draw(self.weights[states], random)
        return random.normal(self.means[gaussians], np.sqrt(self.variances[gaussians]))

    def split(self, components: ArrayLike, *, offset: float = 0.2) -> "GaussianMixtures":
        """Halve each mixture's heaviest Gaussian until it has `components`, one count or (N,).

        The halves move `offset` standard deviations either way in every dimension.
        """
        offset = check.real("offset", offset, 0.0, 10.0)
        wanted = check.as_array("components", components)
        wanted = np.full(len(self.means), wanted) if wanted.ndim == 0 else wanted
        wanted = check.indices("components", wanted, (len(self.means),), MAX_COMPONENTS + 1)
        padding = [(0, 0), (0, max(0, wanted.max() - self.weights.shape[1]))]
        weights = np.pad(self.weights, padding)
        means = np.pad(self.means, [*padding, (0, 0)], "edge")
        variances = np.pad(self.variances, [*padding, (0, 0)], "edge")
        while len(states := np.flatnonzero(np.count_nonzero(weights, axis=1) < wanted)):
            old, new = (states, weights[states].argmax(1)), (states, weights[states].argmin(1))
            shift = offset * np.sqrt(variances[old])
            weights[old] = weights[new] = weights[old] / 2
            means[old], means[new] = means[old] - shift, means[old] + shift
            variances[new] = variances[old]
        return type(self)(weights, means, variances)

    def _log_densities(self, frames: Matrix) -> Floats:
        check.cells("the Gaussians' scores", len(frames), self.weights.size)
        return diagonal.log_densities(frames, self.weights, self.means, self.variances)

    @cached_property
    def _normalizers(self) -> tuple[Floats, Matrix]:
        with np.errstate(divide="ignore"):
            log_peaks = np.log(self.weights) - 0.5 * np.log(2 * np.pi * self.variances).sum(axis=2)
        return check.read_only(1.0 / np.sqrt(self.variances)), check.read_only(log_peaks)


class SphericalMixtures(GaussianMixtures):
    """`GaussianMixtures` in which each Gaussian has one variance, repeated for every feature."""

    _is_spherical = True

    def __init__(self, weights: ArrayLike, means: ArrayLike, variances: ArrayLike) -> None:
        super().__init__(weights, means, variances)
        if (self.variances != self.variances[..., :1]).any():
            raise InputError("a spherical Gaussian's variances must be equal")


def kernel_arguments(mixtures: GaussianMixtures) -> tuple[Floats, Floats, Matrix]:
    """The `means`, `scales` and `log_peaks` of `kernels.mixture_scores`."""
    return mixtures.means, *mixtures._normalizers


def search_scores(mixtures: GaussianMixtures, frames: Matrix, states: Indices) -> Matrix:
    """`log_obs` (T, S) to about six digits, which is all that a search needs."""
    moments = mixtures.weights, mixtures.means, mixtures.variances
    if len(log_obs := single_scores(frames, *moments, states)):
        return log_obs
    return kernels.mixture_scores(frames, *kernel_arguments(mixtures), states)


def only_state_scores(mixtures: GaussianMixtures, frames: Matrix) -> Vector:
    """`search_scores` (T,) where there is one state."""
    return search_scores(mixtures, check.read_only(frames.view()), _FIRST)[:, 0]


def mixture_scores(frames: Matrix, weights: Vector, means: Matrix, variances: Matrix) -> Vector:
    """The same, under one mixture of our own making."""
    one = check.unchecked(
        GaussianMixtures, weights=weights[None], means=means[None], variances=variances[None]
    )
    return only_state_scores(one, frames)


def with_moments(
    mixtures: GaussianMixtures, means: Floats, variances: Floats | None = None
) -> GaussianMixtures:
    """With moments fresh from a kernel, unchecked, and sharing whatever did not change."""
    moved, shape = object.__new__(GaussianMixtures), mixtures.means.shape
    fields = moved.__dict__
    fields["weights"], fields["means"] = mixtures.weights, check.read_only(means).reshape(shape)
    if variances is None:
        fields["variances"], fields["_normalizers"] = mixtures.variances, mixtures._normalizers
    else:
        fields["variances"] = check.read_only(variances).reshape(shape)
    return moved
