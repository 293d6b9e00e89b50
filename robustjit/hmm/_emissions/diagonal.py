"""The formulas of diagonal Gaussians that `GaussianMixtures` needs as an emission."""

import numpy as np

from robustjit._core import Floats, Matrix, Vector
from robustjit.hmm._emissions.steps import LEAST_COUNT, log
from robustjit.hmm._restraints import Restraints


def log_densities(frames: Matrix, weights: Matrix, means: Floats, variances: Floats) -> Floats:
    """(T, N, M), weights included, over the features that are not NaN."""
    seen, dims = ~np.isnan(frames), frames.shape[1]
    values, scales = np.nan_to_num(frames), variances.reshape(-1, dims) ** -0.5
    densities = np.log(scales / np.sqrt(2 * np.pi)) @ seen.T
    for density, mean, scale in zip(densities, means.reshape(-1, dims), scales, strict=True):
        z = (values - mean) * seen * scale
        density -= 0.5 * np.einsum("td,td->t", z, z)
    return np.asarray(densities.T.reshape(-1, *weights.shape) + log(weights))


def moments(
    statistics: Floats, means: Floats, variances: Floats, restraints: Restraints, shared: bool
) -> tuple[Floats, Floats]:
    """New means and variances from `statistics` (N, M, 3, D) about the old means.

    If variances are `shared` among the features, the narrowest feature sets their floor.
    """
    counts, sums, squares = statistics[:, :, 0], statistics[:, :, 1], statistics[:, :, 2]
    if "means" not in restraints.fixed:
        shift = sums / np.where(counts >= LEAST_COUNT, counts, np.inf)
        means, squares = means + shift, squares - shift * sums
    if restraints.fixed & {"variances", "covariances"}:
        return means, variances
    floor: Vector = restraints.floor.min(keepdims=True) if shared else restraints.floor
    if shared:
        counts, squares = counts.mean(2, keepdims=True), squares.mean(2, keepdims=True)
    if restraints.prior:
        squares = squares + restraints.prior * (
            restraints.spread.min() if shared else restraints.spread
        )
    found = squares / np.maximum(counts + restraints.prior, LEAST_COUNT)
    # A variance already under the floor is not forced up, which could lower the likelihood.
    found = np.maximum(found, np.minimum(floor, variances))
    return means, np.where(counts >= LEAST_COUNT, found, variances)
