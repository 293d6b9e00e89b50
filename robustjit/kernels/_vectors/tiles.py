"""Steps over whole rows that several kernels share."""

import math
from typing import Final

import numpy as np

from robustjit.kernels._jit import Floats, Reals, borrowing_call, step
from robustjit.kernels._vectors.exp_log import exp
from robustjit.kernels._vectors.lanes import (
    WIDE,
    WIDTH,
    Lanes,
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


@step
def transpose_tile(rows: Reals, first: int, tile: Floats) -> int:
    """Fill `tile` (columns, lanes) from the rows at `first`, and count the rows that exist.

    Lanes beyond the last row repeat it, so they hold numbers as harmless as the real ones.
    """
    count = min(tile.shape[1], len(rows) - first)
    for lane in range(tile.shape[1]):
        row = np.uint64(first + min(lane, count - 1))
        for column in range(len(tile)):
            tile[column, lane] = rows[row, column]
    return int(count)


@borrowing_call
def read_columns(rows: Floats, first: int, tile: Floats) -> None:
    """Like `transpose_tile`, but four by four where it can, and with zeros beyond the last row."""
    count, columns = min(tile.shape[1], len(rows) - first), rows.shape[1]
    done = count // 4 * 4 if columns >= 4 else 0
    for lane in range(0, done, 4):
        for start in range(0, columns, 4):
            row, column = first + lane, min(start, columns - 4)
            square = transposed(
                load(rows, (row, column), 4),
                load(rows, (row + 1, column), 4),
                load(rows, (row + 2, column), 4),
                load(rows, (row + 3, column), 4),
            )
            for k in range(4):
                store(tile, (column + k, lane), square[k])
    for column in range(columns if done < tile.shape[1] else 0):
        for lane in range(done, count):
            tile[column, np.uint64(lane)] = rows[np.uint64(first + lane), column]
        for lane in range(count, tile.shape[1]):
            tile[column, np.uint64(lane)] = 0.0


@step
def write_columns(tile: Floats, rows: Floats, first: int) -> None:
    """The reverse of `read_columns`."""
    for column in range(rows.shape[1]):
        for lane in range(min(tile.shape[1], len(rows) - first)):
            rows[np.uint64(first + lane), column] = tile[column, lane]


@step
def untranspose_tile(tile: Floats, rows: Reals, first: int) -> None:
    """Write `tile` (columns, lanes) over the leading columns of the rows at `first`."""
    for lane in range(min(tile.shape[1], len(rows) - first)):
        for column in range(len(tile)):
            rows[np.uint64(first + lane), column] = tile[column, lane]


@step
def write_tile(tile: Floats, original: Floats, result: Floats, first: int) -> None:
    """The tile's rows of `result` become those of `original`, with new leading columns."""
    source, target = original[first : first + WIDE].ravel(), result[first : first + WIDE].ravel()
    for i in range(len(source)):
        target[i] = source[i]
    untranspose_tile(tile, result, first)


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
