"""Diagonal Gaussian mixtures, one for each state."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from robustjit import kernels
from robustjit._core import Floats, Indices, Matrix, check
from robustjit.kernels._mixtures.single_precision import single_scores

MAX_COMPONENTS = 2**16
LEAST_VARIANCE = 1e-100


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

    def __init__(self, weights: ArrayLike, means: ArrayLike, variances: ArrayLike) -> None:
        means = check.numbers("means", means, ("N", "M", "D"), copy=True)
        shape = means.shape
        weights = check.distributions("weights", weights, shape[:2])
        variances = check.numbers("variances", variances, shape, least=LEAST_VARIANCE, copy=True)
        check.set_frozen_fields(self, weights=weights, means=means, variances=variances)

    def log_likelihoods(self, frames: ArrayLike) -> Matrix:
        """`log_obs` (T, N) for `frames` (T, D): log sum_m w_m N(x_t; mean_m, variance_m)."""
        frames = check.numbers("frames", frames, ("T", self.means.shape[2]))
        check.cells("the scores", len(frames), len(self.means))
        states = check.read_only(np.arange(len(self.means)))
        return kernels.mixture_scores(frames, *kernel_arguments(self), states)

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
        return GaussianMixtures(weights, means, variances)

    @cached_property
    def _normalizers(self) -> tuple[Floats, Matrix]:
        with np.errstate(divide="ignore"):
            log_peaks = np.log(self.weights) - 0.5 * np.log(2 * np.pi * self.variances).sum(axis=2)
        return check.read_only(1.0 / np.sqrt(self.variances)), check.read_only(log_peaks)


def kernel_arguments(mixtures: GaussianMixtures) -> tuple[Floats, Floats, Matrix]:
    """The `means`, `scales` and `log_peaks` of `kernels.mixture_scores`."""
    return mixtures.means, *mixtures._normalizers


def search_scores(mixtures: GaussianMixtures, frames: Matrix, states: Indices) -> Matrix:
    """`log_obs` (T, S) to about six digits, which is all that a search needs."""
    moments = mixtures.weights, mixtures.means, mixtures.variances
    if len(log_obs := single_scores(frames, *moments, states)):
        return log_obs
    return kernels.mixture_scores(frames, *kernel_arguments(mixtures), states)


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
