"""Vector quantisation: the codewords c_k with the least |x - c_k|^2.

A tile of frames is transposed to one frame in each lane, so each codeword loaded serves them all.
"""

import numpy as np

from robustjit.kernels._jit import Floats, Indices, kernel
from robustjit.kernels._vectors.lanes import HALF, full, load, store
from robustjit.kernels._vectors.tiles import read_columns


@kernel
def nearest_codewords(frames: Floats, codewords: Floats, count: int) -> tuple[Indices, Floats]:
    """The `count` of `codewords` (K, D) nearest each of `frames` (T, D), and squared distances.

    Both are (T, count), nearest first. Of two as near, the earlier codeword comes first.
    """
    nearest, squares = np.zeros((len(frames), count), np.int64), np.empty((len(frames), count))
    tile, table = np.empty((frames.shape[1], HALF)), np.empty((len(codewords), HALF))
    for first in range(0, len(frames), HALF):
        lanes = read_columns(frames, first, tile)
        for k in range(len(codewords)):
            square = full(0.0, HALF)
            for d in range(len(tile)):
                gap = load(tile, (d, 0), HALF) - codewords[k, d]
                square += gap * gap
            store(table, (k, 0), square)
        for lane in range(lanes):
            t, bound, best = np.uint64(first + lane), np.inf, 0
            if count == 1:  # needs no branch
                for k in range(len(codewords)):
                    best, bound = k if table[k, lane] < bound else best, min(bound, table[k, lane])
                nearest[t, 0], squares[t, 0] = best, bound
                continue
            squares[t] = np.inf
            for k in range(len(codewords)):
                if table[k, lane] < bound:
                    place = count - 1
                    while place and table[k, lane] < squares[t, place - 1]:
                        squares[t, place] = squares[t, place - 1]
                        nearest[t, place] = nearest[t, place - 1]
                        place -= 1
                    nearest[t, place], squares[t, place] = k, table[k, lane]
                    bound = squares[t, count - 1]
    return nearest, squares
