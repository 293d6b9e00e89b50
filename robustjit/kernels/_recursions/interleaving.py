"""Frames dealt into the lanes of a vector, so that a step of a recursion takes one from each.

Sequences lie end to end, sequence s from frame `offsets[s]` to `offsets[s + 1]`. Lane l takes the
frames from `cuts[l]` to `cuts[l + 1]`, and `tiles[t, j, l]` is column j of its frame t.
"""

from typing import Final

import numpy as np

from robustjit.kernels._jit import Floats, Indices, borrowing_call
from robustjit.kernels._vectors.lanes import WIDTH

_BLOCK: Final = 256  # vectors that stay in cache while each lane is visited


@borrowing_call
def deal(values: Floats, cuts: Indices, columns: int, vectors: Floats) -> None:
    """Fill `vectors`, which are flat tiles, from flat frames. A lane's spare places get zeros."""
    rows = len(vectors) // WIDTH
    for first in range(0, rows, _BLOCK):
        for lane in range(WIDTH):
            start, last = cuts[lane] * columns, min(first + _BLOCK, rows)
            stop = max(first, min(last, cuts[lane + 1] * columns - start))
            for k in range(first, stop):
                vectors[np.uint64(k * WIDTH + lane)] = values[np.uint64(start + k)]
            for k in range(stop, last):
                vectors[np.uint64(k * WIDTH + lane)] = 0.0


@borrowing_call
def collect(vectors: Floats, cuts: Indices, columns: int, values: Floats) -> None:
    """The reverse of `deal`."""
    for first in range(0, len(vectors) // WIDTH, _BLOCK):
        for lane in range(WIDTH):
            start = cuts[lane] * columns
            for k in range(first, min(first + _BLOCK, cuts[lane + 1] * columns - start)):
                values[np.uint64(start + k)] = vectors[np.uint64(k * WIDTH + lane)]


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
        for lane in range(WIDTH):
            breaks[t, lane] = 0.0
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
