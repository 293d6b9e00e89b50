"""Products of float32 tiles, whose rows each hold `WIDE` lanes."""

from typing import Final

import numpy as np

from robustjit.kernels._jit import Singles, borrowing_call, borrowing_step
from robustjit.kernels._vectors.lanes import WIDE, Lanes, full, load, store

ZERO: Final = np.float32(0.0)


@borrowing_call
def multiply(matrix: Singles, rows: int, depth: int, tile: Singles, product: Singles) -> None:
    """product[:rows] = matrix[:rows, :depth] @ tile[:depth].

    Two rows share each load of the tile. The sums of three would not fit sixteen registers.
    """
    for first in range(0, rows, 2):
        i, j = np.uint64(first), np.uint64(first + (first + 1 < rows))
        one = other = full(ZERO, WIDE)
        for d in range(depth):
            lanes = load(tile, (d, 0), WIDE)
            one, other = one + matrix[i, d] * lanes, other + matrix[j, d] * lanes
        store(product, (i, 0), one)
        store(product, (j, 0), other)


@borrowing_step
def inner(left: Singles, right: Singles) -> Lanes:
    """The sum over the rows of left * right."""
    sums = full(ZERO, WIDE)
    for k in range(len(left)):
        sums += load(left, (k, 0), WIDE) * load(right, (k, 0), WIDE)
    return sums
