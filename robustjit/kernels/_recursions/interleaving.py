"""Frames dealt into the lanes of a vector, so that a step of a recursion takes one from each.

Sequences lie end to end, sequence s from frame `offsets[s]` to `offsets[s + 1]`. Lane l takes the
frames from `cuts[l]` to `cuts[l + 1]`, and `tiles[t, j, l]` is column j of its frame t.
"""

import numpy as np

from robustjit.kernels._jit import Floats, Indices, borrowing_call, borrowing_step, int64
from robustjit.kernels._vectors.lanes import WIDTH, full, load, store, transposed


@borrowing_step
def _shared_rows(cuts: Indices, columns: int) -> int:
    """How many values every lane has, in fours."""
    least = cuts[WIDTH]
    for lane in range(WIDTH):
        least = min(least, cuts[lane + 1] - cuts[lane])
    return int(least * columns // 4 * 4)


@borrowing_call
def deal(values: Floats, cuts: Indices, columns: int, vectors: Floats) -> None:
    """Fill `vectors`, which are flat tiles, from flat frames. A lane's spare places get zeros."""
    shared = _shared_rows(cuts, columns)
    for k in range(0, shared, 4):
        for lane in range(0, WIDTH, 4):
            rows = transposed(
                load(values, cuts[lane] * columns + k, 4),
                load(values, cuts[lane + 1] * columns + k, 4),
                load(values, cuts[lane + 2] * columns + k, 4),
                load(values, cuts[lane + 3] * columns + k, 4),
            )
            for row in range(4):
                store(vectors, (k + row) * WIDTH + lane, rows[row])
    for lane in range(WIDTH):
        start, stop = cuts[lane] * columns, cuts[lane + 1] * columns
        for k in range(shared, len(vectors) // WIDTH):
            value = values[np.uint64(start + k)] if start + k < stop else 0.0
            vectors[np.uint64(k * WIDTH + lane)] = value


@borrowing_call
def collect(vectors: Floats, cuts: Indices, columns: int, values: Floats) -> None:
    """The reverse of `deal`."""
    shared = _shared_rows(cuts, columns)
    for k in range(0, shared, 4):
        for lane in range(0, WIDTH, 4):
            rows = transposed(
                load(vectors, k * WIDTH + lane, 4),
                load(vectors, (k + 1) * WIDTH + lane, 4),
                load(vectors, (k + 2) * WIDTH + lane, 4),
                load(vectors, (k + 3) * WIDTH + lane, 4),
            )
            for row in range(4):
                store(values, cuts[lane + row] * columns + k, rows[row])
    for lane in range(WIDTH):
        start = cuts[lane] * columns
        for k in range(shared, cuts[lane + 1] * columns - start):
            values[np.uint64(start + k)] = vectors[np.uint64(k * WIDTH + lane)]


@borrowing_call
def look_up(table: Floats, places: Floats, tiles: Floats, lasts: Floats) -> None:
    """Fill `tiles` and then `lasts` with the columns of the rows of `table` at `places`.

    The rows are read in fours, so they must have three more columns.
    """
    steps, columns, _ = tiles.shape
    for t in range(steps):
        for lane in range(0, WIDTH, 4):
            a, b = int64(places[t, lane]), int64(places[t, lane + 1])
            c, d = int64(places[t, lane + 2]), int64(places[t, lane + 3])
            for j in range(0, columns + 1, 4):
                rows = transposed(
                    load(table, (a, j), 4),
                    load(table, (b, j), 4),
                    load(table, (c, j), 4),
                    load(table, (d, j), 4),
                )
                for k in range(4):
                    if j + k < columns:
                        store(tiles, (t, j + k, lane), rows[k])
                    elif j + k == columns:
                        store(lasts, (t, lane), rows[k])


@borrowing_call
def mark_sequences(
    log_init: Floats,
    log_final: Floats,
    offsets: Indices,
    cuts: Indices,
    tiles: Floats,
    breaks: Floats,
) -> None:
    """Add each sequence's first and last weights to `tiles`, and fill `breaks` (steps + 1, WIDTH).

    A break is 1 where a frame does not follow from the one before it, as no spare place does.
    """
    for t in range(len(breaks)):
        store(breaks, (t, 0), full(0.0, WIDTH))
    lane = 0
    for s in range(len(offsets) - 1):
        while offsets[s] >= cuts[lane + 1]:
            lane += 1
        breaks[offsets[s] - cuts[lane], lane] = 1.0
        for j in range(len(log_init)):
            tiles[offsets[s] - cuts[lane], j, lane] += log_init[j]
        while offsets[s + 1] > cuts[lane + 1]:
            lane += 1
        for j in range(len(log_init)):
            tiles[offsets[s + 1] - 1 - cuts[lane], j, lane] += log_final[j]
    following = 1.0
    for lane in range(WIDTH - 1, -1, -1):
        for t in range(cuts[lane + 1] - cuts[lane], len(breaks)):
            breaks[t, lane] = following
        following = breaks[0, lane]
