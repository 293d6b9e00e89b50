"""The sums for a Gauss-Newton step, from B written out in full."""

import numpy as np

from robustjit._core import Floats, Singles


def environment_sums(
    statistics: Singles, noisy: Singles, jacobians: Singles, warps: Singles
) -> Floats:
    count, dims = jacobians.shape[2], noisy.shape[2]
    size, by_order = count + jacobians.shape[1], (-1, dims // count, count)

    def by_gaussian(tiles: Singles) -> Floats:
        return np.concatenate(np.moveaxis(tiles, -1, 1), dtype=np.float64)

    frames, linear, squares = np.split(by_gaussian(statistics), [1, 1 + dims], axis=1)
    means, variances = by_gaussian(noisy).swapaxes(0, 1)
    jacobian, residuals = by_gaussian(jacobians[:, :count]).mT, linear - frames * means
    precisions = (frames / variances).reshape(by_order)
    errors = np.maximum(squares - means * (linear + residuals), 0) / variances**2

    columns = np.zeros((*precisions.shape, size))
    columns[:, 0, :, :count], columns[:, 0, :, count : 2 * count] = np.eye(count), jacobian
    slopes = by_gaussian(warps).mT.reshape(*precisions.shape, warps.shape[1])
    columns[..., 2 * count : -1] = slopes - jacobian[:, None] @ slopes
    columns[..., -1] = (residuals / np.maximum(frames, 1e-20)).reshape(by_order)

    sums, flat = np.zeros((size + 2, max(size, dims))), columns.reshape(-1, size)
    sums[:size, :size] = flat.T @ (flat * precisions.reshape(-1, 1))
    for row, weights in enumerate((errors.reshape(by_order), precisions), size):
        sums[row, :dims] = (weights @ jacobian**2).sum(axis=0).ravel()
    return sums
