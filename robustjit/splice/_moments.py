"""Sums over frames, weighted by their shares in each region."""

from itertools import pairwise

import numpy as np

from robustjit._arrays import Floats, Matrix
from robustjit.splice._partition import Whitened


def add_products(
    products: Floats, partition: Whitened, frames: Matrix, values: Matrix, top: int | None
) -> None:
    """products[k] (I, J) += sum_t p(k | frames[t]) values[t, :I] values[t]^T."""
    for rows, shares in partition.shares(frames, top):
        block, roots = values[rows], np.sqrt(shares.data)[:, None]
        for product, (start, stop) in zip(products, pairwise(shares.indptr), strict=True):
            if start < stop:
                weighted = block[shares.indices[start:stop]]
                weighted *= roots[start:stop]
                product += weighted[:, : len(product)].T @ weighted


def powers(partition: Whitened, frames: Matrix, top: int | None) -> Matrix:
    """sum_t p(k | x_t) [1, x_t, x_t^2], (K, 1 + 2 P)."""
    sums = np.zeros((len(partition.log_peaks), 1 + 2 * frames.shape[1]))
    for rows, shares in partition.shares(frames, top):
        block = frames[rows]
        sums += shares @ np.hstack([np.ones((len(block), 1)), block, block**2])
    return sums
