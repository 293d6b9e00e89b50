"""Steps over whole rows that several kernels share."""

import math
from typing import Final

import numpy as np

from robustjit.kernels._jit import Floats, Reals, borrowing_step, step
from robustjit.kernels._vectors.exp_log import exp
from robustjit.kernels._vectors.lanes import (
    WIDE,
    WIDTH,
    Lanes,
    flat,
    full,
    largest,
    load,
    load_edge,
    maximum,
    store,
    total,
    transposed,
)

# Stands in for a peak of -inf, so that `value - peak` is -inf and not NaN.
LOWEST: Final = float(np.finfo(np.float64).min)

# Directions in time. numba would compile a sweep once for each of True and False.
FORWARD, BACKWARD = np.False_, np.True_


@step
def padded(size: int) -> int:
    """The least whole number of lanes that holds `size` values."""
    return (size + WIDTH - 1) // WIDTH * WIDTH


@step
def log_dot(left: Floats, right: Floats) -> float:
    """log sum_i exp(left[i] + right[i])."""
    peaks = full(LOWEST, WIDTH)
    for i in range(0, len(left), WIDTH):
        peaks = maximum(peaks, load_edge(left, i, -np.inf) + load_edge(right, i, -np.inf))
    peak = largest(peaks)
    sums = full(0.0, WIDTH)
    for i in range(0, len(left), WIDTH):
        sums += exp(load_edge(left, i, -np.inf) + load_edge(right, i, -np.inf) - peak)
    mass = total(sums)
    return peak + math.log(mass) if mass > 0.0 else -np.inf


@borrowing_step
def _in_fours(rows: Reals, first: int, tile: Floats) -> int:
    """How many of a tile's rows can go four values at a time.

    Those may run over into the next three rows, which must exist.
    """
    return max(0, min(tile.shape[1], len(rows) - first - 3)) // 4 * 4 if len(flat(rows)) else 0


@borrowing_step
def read_columns(rows: Reals, first: int, tile: Floats) -> int:
    """Fill `tile` (columns, lanes) from the rows at `first`, and count the rows that exist.

    Lanes beyond the last row repeat it, so they hold numbers as harmless as the real ones.
    """
    count, done = min(tile.shape[1], len(rows) - first), _in_fours(rows, first, tile)
    values, stride = flat(rows), rows.shape[1]
    for column in range(0, len(tile), 4):
        for lane in range(0, done, 4):
            at = (first + lane) * stride + column
            a, b = load(values, at, 4), load(values, at + stride, 4)
            c, d = load(values, at + 2 * stride, 4), load(values, at + 3 * stride, 4)
            square = transposed(a, b, c, d)
            for k in range(4):
                if column + k < len(tile):
                    store(tile, (column + k, lane), square[k])
    for lane in range(done, tile.shape[1]):
        row = np.uint64(first + min(lane, count - 1))
        for column in range(len(tile)):
            tile[column, np.uint64(lane)] = rows[row, column]
    return int(count)


@borrowing_step
def write_columns(tile: Floats, rows: Reals, first: int) -> None:
    """The reverse of `read_columns`, for the columns that both arrays have.

    If it fills whole rows it may spoil the next three, so those must be written later.
    """
    values, stride = flat(rows), rows.shape[1]
    done, last = _in_fours(rows, first, tile) if len(tile) >= stride else 0, stride - 1
    for column in range(last // 4 * 4, -1, -4):  # so that what runs over is overwritten
        for lane in range(0, done, 4):
            square = transposed(
                load(tile, (column, lane), 4),
                load(tile, (min(column + 1, last), lane), 4),
                load(tile, (min(column + 2, last), lane), 4),
                load(tile, (min(column + 3, last), lane), 4),
            )
            for k in range(4):
                store(values, (first + lane + k) * stride + column, square[k])
    for lane in range(done, min(tile.shape[1], len(rows) - first)):
        for column in range(min(len(tile), stride)):
            rows[np.uint64(first + lane), column] = tile[column, np.uint64(lane)]


@step
def write_tile(tile: Floats, original: Floats, result: Floats, first: int) -> None:
    """The tile's rows of `result` become those of `original`, with new leading columns."""
    source, target = original[first : first + WIDE].ravel(), result[first : first + WIDE].ravel()
    for i in range(len(source)):
        target[i] = source[i]
    write_columns(tile, result, first)


@step
def combine(matrix: Floats, row: int, tile: Floats) -> Lanes:
    """One row of matrix @ tile."""
    sums = full(0.0, WIDE)
    for k in range(len(tile)):
        sums += matrix[row, k] * load(tile, (k, 0), WIDE)
    return sums


@step
def dot(matrix: Floats, vector: Floats) -> Floats:
    """matrix @ vector, too small to be worth a call of BLAS."""
    result = np.zeros(len(matrix))
    for i in range(len(matrix)):
        for k in range(len(vector)):
            result[i] += matrix[i, k] * vector[k]
    return result
