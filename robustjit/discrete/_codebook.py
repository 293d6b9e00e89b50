"""Vector quantisation."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from robustjit import kernels
from robustjit._core import Indices, Matrix, check
from robustjit._core.clustering import inverse_cholesky, k_means, kmeans_plus_plus, standardize
from robustjit.discrete._symbols import SoftSymbols
from robustjit.hmm._sequences import Sequences, complete_frames
from robustjit.hmm._smoothing import MAX_SYMBOLS

Metric: TypeAlias = Literal["euclidean", "standardized", "mahalanobis"]

_ITERATIONS = 30  # of k-means, at most
_SAMPLED = 1000  # frames for each codeword, at most
_RIDGE = 1e-3  # of each variance, so that features which repeat each other do no harm


@dataclass(frozen=True, init=False, eq=False)
class Codebook:
    """`codewords` (K, D). Distances are Euclidean, or Mahalanobis by a `covariance` (D, D).

    >>> Codebook([[0.0], [1.0], [5.0]]).encode([[0.2], [4.0], [2.0]])
    array([0, 2, 1])
    """

    codewords: Matrix
    covariance: Matrix

    def __init__(self, codewords: ArrayLike, covariance: ArrayLike | None = None) -> None:
        codewords = check.numbers("codewords", codewords, ("K", "D"), least=-1e45, most=1e45)
        check.integer("the number of codewords", len(codewords), 1, MAX_SYMBOLS)
        check.cells("the covariance", dims := codewords.shape[1], dims)
        codewords = check.read_only(codewords.copy())
        covariance = np.eye(dims) if covariance is None else covariance
        covariance = check.numbers("covariance", covariance, (dims, dims), copy=True)
        check.set_frozen_fields(self, codewords=codewords, covariance=covariance)
        _ = self._centres  # which checks the covariance

    @cached_property
    def distances(self) -> Matrix:
        """Between the codewords, (K, K)."""
        from scipy.spatial.distance import cdist  # slow to import, and every command loads this

        return check.read_only(np.asarray(cdist(self._centres, self._centres), np.float64))

    def encode(self, frames: ArrayLike) -> Indices:
        """The codeword (T,) nearest each of `frames` (T, D)."""
        return self._nearest(frames, 1)[0][:, 0]

    def soft_encode(self, frames: ArrayLike, count: int, fuzziness: float = 2.0) -> SoftSymbols:
        """Each frame's `count` nearest codewords, weighted by distance^(-2 / (fuzziness - 1)).

        That is fuzzy quantisation. An infinite `fuzziness` gives multi-labelling's equal weights.
        """
        count = check.integer("count", count, 1, len(self.codewords))
        return memberships(*self._nearest(frames, count), checked_fuzziness(fuzziness))

    def _nearest(self, frames: ArrayLike, count: int) -> tuple[Indices, Matrix]:
        frames = check.frames("frames", frames, self.codewords.shape[1])
        check.cells("the nearest codewords", len(frames), count)
        return kernels.nearest_codewords(self._whitened(frames), self._centres, count)

    def _whitened(self, frames: Matrix) -> Matrix:
        return check.read_only(np.asarray((frames - self.codewords[0]) @ self._whitening))

    @cached_property
    def _centres(self) -> Matrix:
        return self._whitened(self.codewords)

    @cached_property
    def _whitening(self) -> Matrix:
        return _whitening(self.covariance)


def checked_fuzziness(fuzziness: float) -> float:
    return check.real("fuzziness", fuzziness, 1.001, np.inf)


def memberships(symbols: Indices, squares: Matrix, fuzziness: float) -> SoftSymbols:
    closeness = np.divide(squares[:, :1], squares, out=np.ones(squares.shape), where=squares > 0)
    weights = closeness ** (1 / (fuzziness - 1))
    return SoftSymbols(symbols, weights / weights.sum(axis=1, keepdims=True))


def _whitening(covariance: Matrix) -> Matrix:
    """W such that x @ W has unit covariance."""
    return np.asarray(inverse_cholesky(covariance[None], "covariance")[0].T)


def fit_codebook(
    sequences: Sequences, size: int = 128, *, metric: Metric = "euclidean", seed: int = 0
) -> Codebook:
    """k-means on `sequences`: arrays (T, D) of any lengths, or one such array.

    `standardized` measures each feature in its own standard deviations, and `mahalanobis` also
    undoes their correlations. With fewer distinct frames than `size`, there are fewer codewords.
    """
    size = check.integer("size", size, 1, MAX_SYMBOLS)
    check.one_of("metric", metric, get_args(Metric))
    random = np.random.default_rng(check.integer("seed", seed, 0))
    frames = complete_frames(sequences)
    check.cells("the covariance", dims := frames.shape[1], dims)
    if len(frames) > _SAMPLED * size:
        frames = frames[random.choice(len(frames), _SAMPLED * size, replace=False)]

    centre, scale = standardize(frames)
    shape = np.eye(dims)  # the metric's covariance, in standard units
    if metric == "mahalanobis":
        shape = frames.T @ frames / len(frames) + _RIDGE * np.eye(dims)
    elif metric == "euclidean":
        varied = scale[frames.any(axis=0)]
        shape = np.diag((varied.max() if len(varied) else 1.0) ** 2 / scale**2)
    whitening = _whitening(shape)
    points = check.read_only(frames @ whitening)
    means, _ = k_means(points, kmeans_plus_plus(points, size, random), _ITERATIONS)
    means = means @ np.linalg.inv(whitening)
    covariance = None if metric == "euclidean" else shape * np.outer(scale, scale)
    return Codebook(centre + scale * means, covariance)
