"""Vector quantisation."""

import numpy as np

from robustjit._core import Indices, Matrix


def nearest_codewords(frames: Matrix, codewords: Matrix, count: int) -> tuple[Indices, Matrix]:
    squares = (frames**2).sum(1)[:, None] - 2 * frames @ codewords.T + (codewords**2).sum(1)
    nearest = squares.argmin(1)[:, None] if count == 1 else squares.argsort(1)[:, :count]
    return nearest, np.take_along_axis(squares, nearest, 1)
