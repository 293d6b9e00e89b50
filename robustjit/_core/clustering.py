"""Steps that SPLICE's regions, the codebooks and the starts of an HMM share."""

import numpy as np

from robustjit._core.arrays import Floats, Indices, Matrix, Vector
from robustjit._core.check import read_only
from robustjit._core.errors import InputError
from robustjit.kernels import nearest_codewords


def standardize(sample: Matrix) -> tuple[Vector, Vector]:
    """In place. Going by way of the first frame makes a constant feature exactly zero."""
    first = sample[0].copy()
    sample -= first
    sample -= (mean := sample.mean(axis=0))
    scale = np.sqrt(np.einsum("tp,tp->p", sample, sample) / len(sample))
    scale = np.where(scale > 1e-40, scale, 1.0)
    sample /= scale
    return first + mean, scale


def kmeans_plus_plus(sample: Matrix, count: int, random: np.random.Generator) -> Matrix:
    """Up to `count` distinct frames, by Arthur and Vassilvitskii's k-means++."""
    pool = sample[random.choice(len(sample), min(len(sample), 1000 + 16 * count), replace=False)]
    norms, gaps, chosen = (pool**2).sum(axis=1), np.full(len(pool), np.inf), [0]
    while len(chosen) < count:
        gaps = np.minimum(gaps, norms - 2 * (pool @ pool[chosen[-1]]) + norms[chosen[-1]])
        gaps[gaps < 1e-9] = 0.0
        if not gaps.any():
            break
        chosen.append(int(random.choice(len(pool), p=gaps / gaps.sum())))
    return pool[chosen]


def greedy_seeds(points: Matrix, count: int, random: np.random.Generator) -> Matrix:
    """As k-means++, but each is the best of a few draws, and exact however far apart they lie."""
    columns, chosen = np.ascontiguousarray(points.T), [int(random.integers(len(points)))]

    def squares(rows: Indices) -> Matrix:
        gaps = columns - points[rows, :, None]
        return np.asarray(np.einsum("kpt,kpt->kt", gaps, gaps))

    nearest = squares(np.array(chosen))[0]
    for uniforms in random.random((count - 1, 4)):
        if (cumulative := nearest.cumsum())[-1] <= 0:
            break
        rows = cumulative.searchsorted(uniforms * cumulative[-1], "right").clip(0, len(points) - 1)
        options = np.minimum(squares(rows), nearest)
        best = options.sum(axis=1).argmin()
        chosen.append(int(rows[best]))
        nearest = options[best]
    return points[chosen]


def k_means(points: Matrix, means: Matrix, iterations: int) -> tuple[Matrix, Indices]:
    """Lloyd's iterations: the means, and whose each point was. One with no points stays put."""
    points, error = read_only(np.ascontiguousarray(points).view()), np.inf
    for _ in range(iterations):
        nearest, squares = nearest_codewords(points, read_only(means), 1)
        counts = np.bincount(nearest[:, 0], minlength=len(means))[:, None]
        sums = np.transpose([np.bincount(nearest[:, 0], x, len(means)) for x in points.T])
        means = np.ascontiguousarray(np.where(counts > 0, sums / np.maximum(counts, 1), means))
        if squares.sum() >= 0.999 * error:
            break
        error = squares.sum()
    return means, nearest[:, 0]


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
