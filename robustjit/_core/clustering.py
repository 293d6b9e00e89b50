"""Steps that SPLICE's regions and the codebooks share."""

import numpy as np

from robustjit._core.arrays import Floats, Matrix, Vector
from robustjit._core.errors import InputError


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
