"""The sums behind a Gauss-Newton step for the noise, the channel and the warp, in float32.

A static mean moves with them by A = [J, I - J, (I - J) W], and a slope by (I - J) W alone. With P
a Gaussian's frames over its variances, the step needs A' P A and A' P (x - mean). They follow from
B' P B for B = [I, J, (I - J) W, mean residual], in which I takes no products.

Shapes are those of `tiled_vts.py`, and `statistics` are those of `tiled_statistics`.
"""

import numpy as np

from robustjit.kernels._jit import Floats, Singles, as_written, borrowing_call
from robustjit.kernels._vectors.lanes import WIDE, full, load, maximum, store, total
from robustjit.kernels._vectors.products import ZERO, inner


@borrowing_call
def _add_square(
    columns: Singles, start: int, precisions: Singles, weighted: Singles, sums: Singles
) -> None:
    """Add to the lower triangle of B' P B, for B = [I, `columns`]. I counts only from `start` 0."""
    count = len(precisions)
    for i in range(0 if start else count):
        store(sums, (i, i, 0), load(sums, (i, i, 0), WIDE) + load(precisions, (i, 0), WIDE))
    for a in range(start, len(columns)):
        row = sums[count + a]
        for i in range(count):
            entry = load(columns, (a, i, 0), WIDE) * load(precisions, (i, 0), WIDE)
            store(weighted, (i, 0), entry)
            if not start:
                store(row, (i, 0), load(row, (i, 0), WIDE) + entry)
        for b in range(start, a + 1):
            store(
                row, (count + b, 0), load(row, (count + b, 0), WIDE) + inner(weighted, columns[b])
            )


@borrowing_call
def _add_tile(
    statistics: Singles,
    noisy: Singles,
    warps: Singles,
    columns: Singles,
    work: Singles,
    sums: Singles,
) -> None:
    """The first C of the `columns` of B, each (C, WIDE), already hold J."""
    dims, count, frames = noisy.shape[1], columns.shape[1], load(statistics, (0, 0), WIDE)
    for first in range(0, dims, count):
        for i in range(count):
            d = first + i
            mean, precision = load(noisy, (0, d, 0), WIDE), 1.0 / load(noisy, (1, d, 0), WIDE)
            linear = load(statistics, (1 + d, 0), WIDE)
            residual = linear - frames * mean
            squares = load(statistics, (1 + dims + d, 0), WIDE) - mean * (linear + residual)
            store(columns, (len(columns) - 1, i, 0), residual / maximum(frames, 1e-20))
            store(work, (0, i, 0), maximum(squares, 0.0) * precision * precision)
            store(work, (1, i, 0), frames * precision)
            for k in range(len(warps)):
                moved = load(warps, (k, d, 0), WIDE)
                for j in range(count):
                    moved = moved - load(columns, (j, i, 0), WIDE) * load(
                        warps, (k, first + j, 0), WIDE
                    )
                store(columns, (count + k, i, 0), moved)
        _add_square(columns, count if first else 0, work[1], work[2], sums)
        for j in range(count):
            for k in range(2):
                place = len(sums) - 2 + k, first + j, 0
                own = load(sums, place, WIDE)
                for i in range(count):
                    entry = load(columns, (j, i, 0), WIDE)
                    own += entry * entry * load(work, (k, i, 0), WIDE)
                store(sums, place, own)


@as_written
def environment_sums(
    statistics: Singles, noisy: Singles, jacobians: Singles, warps: Singles
) -> Floats:
    """(K + 2, max(K, D)), for `warps` (tiles, terms, D, WIDE) and K = 2 C + terms + 1.

    It starts with B' P B. The last two rows are sum_i J_ij^2 w_i: for w the
    squared residuals over the squared variances, and for w = P. `jacobians` (tiles, K - C, C, WIDE)
    starts with J', and the rest of it is written over.
    """
    count = jacobians.shape[2]
    size = count + jacobians.shape[1]
    rows, width = size + 2, size if size > noisy.shape[2] else noisy.shape[2]
    lanes, work = np.empty((rows, width, WIDE), np.float32), np.empty((3, count, WIDE), np.float32)
    for a in range(rows):
        for b in range(width):
            store(lanes, (a, b, 0), full(ZERO, WIDE))
    for n in range(len(noisy)):
        _add_tile(statistics[n], noisy[n], warps[n], jacobians[n], work, lanes)
    sums = np.empty((rows, width))
    for a in range(rows):
        for b in range(width):
            sums[a, b] = total(load(lanes, (b, a, 0) if a < b < size else (a, b, 0), WIDE))
    return sums
