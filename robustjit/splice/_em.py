"""Fitting a partition to a sample of frames."""

from collections.abc import Callable

import numpy as np

from robustjit._core import Floats, Matrix
from robustjit._core.clustering import k_means, kmeans_plus_plus, standardize
from robustjit.splice._moments import PackedTriangle, diagonal_moments
from robustjit.splice._partition import BLOCK, Partition, Whitened
from robustjit.splice._recipe import Recipe

_K_MEANS = 2  # iterations before EM
_FLOOR = 1e-4  # of each feature's variance, added to every region's
_PSEUDO_COUNT = 1e-3  # of a frame, at each region's old mean: one that gets no others stays put
_PRIOR = 5.0  # frames' worth of the regions' mean covariance in each, and P more if it is full


def fit_partition(
    sample: Matrix, recipe: Recipe, random: np.random.Generator, on_iteration: Callable[[], object]
) -> Partition:
    """At most `recipe.regions`, as each needs a frame of its own. `sample` is overwritten."""
    centre, scale = standardize(sample)
    means, _ = k_means(sample, kmeans_plus_plus(sample, recipe.regions, random), _K_MEANS)
    even, unit = np.full(len(means), 1 / len(means)), np.ones(means.shape)
    partition = em_step(Partition(even, means, unit), sample, top=1)  # each cluster's own moments
    for _ in range(recipe.iterations):
        partition = em_step(partition, sample, recipe.top, full=recipe.covariance == "full")
        on_iteration()
    squares = scale**2 if recipe.covariance == "diagonal" else np.outer(scale, scale)
    means = centre + scale * partition.means
    return Partition(partition.weights, means, squares * partition.covariances)


def em_step(partition: Partition, frames: Matrix, top: int | None, full: bool = False) -> Partition:
    """One iteration on `frames` (T, P), whose features have mean 0 and variance 1."""
    moments = _full_moments if full else diagonal_moments
    counts, sums, squares = moments(partition._whitened, frames, top)
    counts, old = counts + _PSEUDO_COUNT, partition.means
    means, dims = (sums + _PSEUDO_COUNT * old) / counts[:, None], frames.shape[1]

    def squared(x: Matrix) -> Floats:
        return x[:, :, None] * x[:, None, :] if full else x**2

    each = counts.reshape((-1, 1, 1) if full else (-1, 1))
    scatter = squares + _PSEUDO_COUNT * squared(old) - each * squared(means)
    prior, pooled = _PRIOR + dims * full, scatter.sum(axis=0) / counts.sum()
    covariances = (scatter + prior * pooled) / (each + prior)
    covariances += _FLOOR * (np.eye(dims) if full else 1)
    return Partition(counts / counts.sum(), means, covariances)


def _full_moments(partition: Whitened, frames: Matrix, top: int | None) -> list[Floats]:
    count, dims = partition.centres.shape
    table = PackedTriangle(1 + dims, 1 + dims)
    halves = np.zeros((count, len(table.cells())))
    for first in range(0, len(frames), BLOCK):
        block = frames[first : first + BLOCK]
        values = np.hstack([np.ones((len(block), 1)), block])
        table.add_products(halves, partition, block, values, top)
    products = halves[:, table.places()]
    return [products[:, 0, 0], products[:, 0, 1:], products[:, 1:, 1:]]
