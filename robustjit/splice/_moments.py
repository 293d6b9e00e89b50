"""Sums over frames, weighted by their shares in each region."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from robustjit._core import Indices, Matrix
from robustjit.splice._partition import Whitened


class PackedTriangle(NamedTuple):
    """A table (I, J) whose first I columns are symmetric, kept without its lower half."""

    rows: int
    columns: int

    def cells(self) -> Indices:
        return np.flatnonzero(np.triu(np.ones(self, bool)))

    def places(self) -> Indices:
        """Where each cell (I, J) is kept."""
        places, cells = np.zeros(self, np.int64), self.cells()
        places.flat[cells] = np.arange(len(cells))
        places[:, : self.rows] += np.triu(places[:, : self.rows], 1).T
        return places

    def add_products(
        self, products: Matrix, partition: Whitened, frames: Matrix, values: Matrix, top: int | None
    ) -> None:
        """products[k] += this table of sum_t p(k | frames[t]) values[t, :I] values[t]^T."""
        cells = self.cells()
        for rows, shares in partition.shares(frames, top):
            block, roots = values[rows], np.sqrt(shares.data)[:, None]
            for product, (start, stop) in zip(products, pairwise(shares.indptr), strict=True):
                if start < stop:
                    weighted = block[shares.indices[start:stop]]
                    weighted *= roots[start:stop]
                    product += (weighted[:, : self.rows].T @ weighted).take(cells)


def diagonal_moments(partition: Whitened, frames: Matrix, top: int | None) -> list[Matrix]:
    """sum_t p(k | x_t) times 1 (K,), times x_t and times x_t^2 (K, P)."""
    sums = np.zeros((len(partition.log_peaks), 1 + 2 * frames.shape[1]))
    for rows, shares in partition.shares(frames, top):
        block = frames[rows]
        sums += shares @ np.hstack([np.ones((len(block), 1)), block, block**2])
    return [sums[:, 0], *np.split(sums[:, 1:], 2, axis=1)]
