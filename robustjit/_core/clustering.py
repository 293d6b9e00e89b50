"""Steps that SPLICE's regions, the codebooks and the starts of an HMM share."""

import numpy as np

from robustjit._core.arrays import Floats, Indices, Matrix, Vector
from robustjit._core.check import read_only
from robustjit._core.errors import InputError
from robustjit.kernels import nearest_codewords

_SAMPLED = 1000  # points that seeds are drawn from
_SAMPLED_EACH = 16  # further points for each seed
_LEAST_GAIN = 1e-3  # of the squared error, for k-means to go on


def standardize(sample: Matrix) -> tuple[Vector, Vector]:
    """In place. Going by way of the first frame makes a constant feature exactly zero."""
    first = sample[0].copy()
    sample -= first
    sample -= (mean := sample.mean(axis=0))
    scale = np.sqrt(np.einsum("tp,tp->p", sample, sample) / len(sample))
    scale = np.where(scale > 1e-40, scale, 1.0)
    sample /= scale
    return first + mean, scale


def kmeans_plus_plus(
    points: Matrix, count: int, random: np.random.Generator, *, draws: int = 1, thin: bool = True
) -> Matrix:
    """Up to `count` distinct points, by Arthur and Vassilvitskii's k-means++.

    Each is the best of so many `draws`, from a random sample of the points if `thin`.
    """
    if thin:
        size = min(len(points), _SAMPLED + _SAMPLED_EACH * count)
        points = points[random.choice(len(points), size, replace=False)]
    points = read_only(np.ascontiguousarray(points).view())

    def squares(row: int) -> Vector:
        return nearest_codewords(points, points[row : row + 1], 1)[1][:, 0]

    chosen = [0 if thin else int(random.integers(len(points)))]
    nearest = squares(chosen[0])
    for uniforms in random.random((count - 1, draws)):
        if (cumulative := nearest.cumsum())[-1] <= 0:
            break
        rows = cumulative.searchsorted(uniforms * cumulative[-1], "right").clip(0, len(points) - 1)
        options = np.minimum([squares(row) for row in rows], nearest)
        best = options.sum(axis=1).argmin()
        chosen.append(int(rows[best]))
        nearest = options[best]
    return points[chosen]


def k_means(
    points: Matrix, means: Matrix, iterations: int, weights: Vector | None = None
) -> tuple[Matrix, Indices]:
    """Lloyd's iterations: the means, and whose each point was. One with no points stays put."""
    points, error = read_only(np.ascontiguousarray(points).view()), np.inf
    columns = points.T if weights is None else points.T * weights
    for _ in range(iterations):
        nearest, squares = (x[:, 0] for x in nearest_codewords(points, read_only(means), 1))
        counts = np.bincount(nearest, weights, len(means))[:, None]
        sums = np.transpose([np.bincount(nearest, x, len(means)) for x in columns])
        means = np.divide(sums, counts, out=means.copy(), where=counts > 0)
        before, error = error, float(squares.sum() if weights is None else squares @ weights)
        if error >= (1 - _LEAST_GAIN) * before:
            break
    return means, nearest.astype(np.int64, copy=False)


def inverse_cholesky(covariances: Floats, name: str = "covariances") -> Floats:
    """The inverse of each Cholesky factor: (K, P, P), or its diagonal as (K, P, 1)."""
    if covariances.ndim == 2:
        return 1.0 / np.sqrt(covariances[:, :, None])
    scales = 1.0 / np.sqrt(np.maximum(np.diagonal(covariances, 0, 1, 2), 1e-100))
    correlations = covariances * scales[:, :, None] * scales[:, None, :]
    if abs(correlations - correlations.mT).max() > 1e-6:
        raise InputError(f"{name} must be symmetric")
    try:
        inverse = np.linalg.inv(np.linalg.cholesky(correlations))
    except np.linalg.LinAlgError as error:
        raise InputError(f"{name} must be positive definite") from error
    return np.asarray(np.tril(inverse) * scales[:, None, :], np.float64)
