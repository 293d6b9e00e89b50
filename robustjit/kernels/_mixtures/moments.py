"""Weighted moments of each feature: sum_t w_tk (x_td - c_kd)^p, for p = 0, 1 and 2.

A tile of frames is transposed to one frame in each lane, so even one feature fills the vectors.
"""

from typing import Final

import numpy as np

from robustjit.kernels._jit import Floats, borrowing_step, kernel
from robustjit.kernels._vectors.lanes import WIDTH, full, load, total, where_above
from robustjit.kernels._vectors.tiles import read_columns

_TILE: Final = 72  # frames: not a power of two, whose rows would compete for the same cache lines


@borrowing_step
def _add_with_gaps(tile: Floats, shares: Floats, centres: Floats, k: int, sums: Floats) -> None:
    zero, lowest = full(0.0, WIDTH), full(-np.inf, WIDTH)
    for d in range(len(tile)):
        mass = linear = quadratic = zero
        for lane in range(0, _TILE, WIDTH):
            gap = load(tile, (d, lane), WIDTH) - centres[k, d]
            share = where_above(gap, lowest, load(shares, (k, lane), WIDTH), zero)
            gap = where_above(gap, lowest, gap, zero)
            term = share * gap
            mass, linear, quadratic = mass + share, linear + term, quadratic + term * gap
        sums[k, 0, d] += total(mass)
        sums[k, 1, d] += total(linear)
        sums[k, 2, d] += total(quadratic)


@kernel
def weighted_moments(frames: Floats, weights: Floats, centres: Floats, has_gaps: bool) -> Floats:
    """(K, 3, D), for `frames` (T, D), `weights` (T, K) and `centres` (K, D).

    If the frames have gaps, each NaN is left out.
    """
    count, dims = centres.shape
    sums, zero = np.zeros((count, 3, dims)), full(0.0, WIDTH)
    tile, shares = np.empty((dims, _TILE)), np.empty((count, _TILE))
    for first in range(0, len(frames), _TILE):
        read_columns(frames, first, tile)
        for lane in range(read_columns(weights, first, shares), _TILE):
            shares[:, lane] = 0.0
        for k in range(count):
            if has_gaps:
                _add_with_gaps(tile, shares, centres, k, sums)
                continue
            mass = zero
            for lane in range(0, _TILE, WIDTH):
                mass += load(shares, (k, lane), WIDTH)
            for d in range(dims):
                linear = quadratic = zero
                for lane in range(0, _TILE, WIDTH):
                    gap = load(tile, (d, lane), WIDTH) - centres[k, d]
                    term = load(shares, (k, lane), WIDTH) * gap
                    linear, quadratic = linear + term, quadratic + term * gap
                sums[k, 0, d] += total(mass)
                sums[k, 1, d] += total(linear)
                sums[k, 2, d] += total(quadratic)
    return sums
