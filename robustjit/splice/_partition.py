"""The Gaussian mixture that shares frames among regions."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import scipy  # which loads `sparse` on first use
from numpy.typing import ArrayLike

from robustjit import kernels
from robustjit._core import Floats, Matrix, Vector, check
from robustjit._core.clustering import inverse_cholesky
from robustjit.hmm._restraints import LEAST_VARIANCE
from robustjit.splice._recipe import MAX_REGIONS

BLOCK = 2**14  # frames worked on at once, at most
_SHARES = 2**21  # shares of frames in regions held at once, at most


class Whitened(NamedTuple):
    """A partition as the kernels take it."""

    whitening: Floats
    centres: Matrix
    log_peaks: Vector

    def width(self, top: int | None) -> int:
        return min(top or len(self.log_peaks), len(self.log_peaks))

    def shares(
        self, frames: Matrix, top: int | None
    ) -> Iterator[tuple[slice, "scipy.sparse.csr_array[np.float64, tuple[int, int]]"]]:
        """Each block of `frames` (T, P), and p(k | frame) (K, block)."""
        size = min(BLOCK, _SHARES // self.width(top))
        for first in range(0, len(frames), size):
            block = check.read_only(frames[rows := slice(first, first + size)])
            offsets, times, shares, _ = kernels.region_shares(block, *self, self.width(top))
            yield (
                rows,
                scipy.sparse.csr_array((shares, times, offsets), (len(self.log_peaks), len(block))),
            )


@dataclass(frozen=True, init=False, eq=False)
class Partition:
    """K regions: `weights` (K,), `means` (K, P), and `covariances` (K, P) or (K, P, P)."""

    weights: Vector
    means: Matrix
    covariances: Floats
    _whitened: Whitened = field(repr=False)

    def __init__(self, weights: ArrayLike, means: ArrayLike, covariances: ArrayLike) -> None:
        means = check.numbers("means", means, ("K", "P"), copy=True)
        count, dims = check.integer("regions", len(means), 1, MAX_REGIONS), means.shape[1]
        weights = check.distributions("weights", weights, (count,))
        full = check.as_array("covariances", covariances).ndim == 3
        shape = (count, dims, dims) if full else (count, dims)
        least = -check.LARGEST if full else LEAST_VARIANCE
        covariances = check.numbers("covariances", covariances, shape, least=least, copy=True)
        check.set_frozen_fields(self, weights=weights, means=means, covariances=covariances)
        check.set_frozen_fields(self, _whitened=self._with(inverse_cholesky(covariances)))

    def _widened(self, variance: Vector) -> Whitened:
        """With `variance` (Q,) added to that of the last Q features."""
        last = slice(-len(variance), None)
        whitening = self._whitened.whitening.copy()
        if self.covariances.ndim == 2:
            whitening[:, last] = inverse_cholesky(self.covariances[:, last] + variance)
        else:
            # Only the last rows change. Their corner whitens the last features given the others.
            factor = np.linalg.inv(whitening[:, last, last])
            widened = factor @ factor.mT + np.diag(variance)
            whitening[:, last] = inverse_cholesky(widened) @ factor @ whitening[:, last]
        return self._with(whitening)

    def _with(self, whitening: Floats) -> Whitened:
        if self.covariances.ndim == 2:
            scales = whitening[:, :, 0]
            centres = scales * self.means
        else:
            scales = np.diagonal(whitening, axis1=1, axis2=2)
            centres = (whitening @ self.means[:, :, None])[:, :, 0]
        with np.errstate(divide="ignore"):
            log_peaks = np.log(self.weights) + np.log(scales / np.sqrt(2 * np.pi)).sum(axis=1)
        arrays = whitening, centres, log_peaks
        return Whitened(*(check.read_only(np.ascontiguousarray(array)) for array in arrays))
