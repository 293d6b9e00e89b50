"""What the machine can do at best: as much arithmetic, or as much copying, as a job needs."""

from functools import partial

import numpy as np
import scipy.fft
from numpy.typing import DTypeLike

from benchmarks.timing import Rival


def products(
    multiply_adds: float, kind: DTypeLike = np.float64, target: float | None = None
) -> Rival:
    """As one square matrix product, which is the shape that BLAS is fastest at."""
    side = round(multiply_adds ** (1 / 3))
    left, right, result = np.random.default_rng(0).random((3, side, side)).astype(kind)
    return Rival("limit: matrix product", partial(np.matmul, left, right, out=result), target)


def bandwidth(read: int, written: int) -> Rival:
    """A copy that moves as many bytes."""
    source, target = np.ones((2, (read + written) // 2), np.uint8)
    return Rival("limit: memory copy", partial(np.copyto, target, source))


def transforms(frames: int, size: int, kind: DTypeLike) -> Rival:
    """In blocks that stay in cache."""
    block = np.random.default_rng(0).random((100, size)).astype(kind)

    def run() -> None:
        for _ in range(frames // len(block)):
            scipy.fft.rfft(block)

    return Rival("limit: bare FFTs", run)
