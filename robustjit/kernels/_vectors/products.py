"""Products of float32 tiles, whose rows each hold `WIDE` lanes."""

from contextlib import suppress
from typing import Final

import numba
import numpy as np
from llvmlite import binding as llvm

from robustjit.kernels._jit import Singles, borrowing_call, borrowing_step
from robustjit.kernels._vectors.lanes import WIDE, Lanes, full, load, store

ZERO: Final = np.float32(0.0)
_FEATURES = getattr(numba.config, "CPU_FEATURES", None)  # None for those of this processor
with suppress(RuntimeError):  # LLVM cannot list those of every processor
    _FEATURES = llvm.get_host_cpu_features().flatten() if _FEATURES is None else _FEATURES
_HAS_AVX512 = "+avx512f" in (_FEATURES or "")


@borrowing_call
def multiply(matrix: Singles, rows: int, depth: int, tile: Singles, product: Singles) -> None:
    """product[:rows] = matrix[:rows, :depth] @ tile[:depth].

    Two rows share each load of the tile, or four where the registers hold that many sums.
    """
    bulk = rows - rows % 4 if _HAS_AVX512 else 0
    if _HAS_AVX512:
        for first in range(0, bulk, 4):
            i, j = np.uint64(first), np.uint64(first + 1)
            k, m = np.uint64(first + 2), np.uint64(first + 3)
            a = b = c = e = full(ZERO, WIDE)
            for d in range(depth):
                lanes = load(tile, (d, 0), WIDE)
                a, b = a + matrix[i, d] * lanes, b + matrix[j, d] * lanes
                c, e = c + matrix[k, d] * lanes, e + matrix[m, d] * lanes
            store(product, (i, 0), a)
            store(product, (j, 0), b)
            store(product, (k, 0), c)
            store(product, (m, 0), e)
    for first in range(bulk, rows, 2):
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
