"""Gaussians in float32 tiles, with one in each lane of a vector."""

import numpy as np

from robustjit._core import Floats, Matrix, Reals, Singles, Vector
from robustjit.kernels._noise.tiled_vts import LEAST_VARIANCE
from robustjit.kernels._vectors.lanes import WIDE

_UNUSED = -1e30  # the log weight of a lane with no Gaussian
_LARGEST = 1e6  # of a moment


def tiled(rows: Reals, fill: float = 0.0) -> Singles:
    """(G, ...) as (tiles, ..., WIDE)."""
    tiles = -(-len(rows) // WIDE)
    padded = np.full((tiles * WIDE, *rows.shape[1:]), fill, np.float32)
    padded[: len(rows)] = rows
    return np.moveaxis(padded.reshape(tiles, WIDE, *rows.shape[1:]), 1, -1).copy()


def untiled(tiles: Singles, count: int) -> Floats:
    """The reverse, for the first `count` lanes."""
    rows = np.moveaxis(tiles, -1, 1).reshape(len(tiles) * WIDE, *tiles.shape[1:-1])
    return rows[:count].astype(np.float64)


def tiled_moments(means: Matrix, variances: Matrix) -> Singles:
    """No model of cepstra comes near the limits, which only keep float32 from overflowing."""
    moments = tiled(np.stack([means, variances], 1).clip(-_LARGEST, _LARGEST))
    np.maximum(moments[:, 1], LEAST_VARIANCE, out=moments[:, 1])
    return moments


def tiled_log_weights(weights: Vector) -> Singles:
    return tiled(np.log(weights, np.full(len(weights), _UNUSED), where=weights > 0), _UNUSED)


def powers(frames: Matrix) -> Singles:
    """1, x and x^2 (T, 1 + 2 D)."""
    result, dims = np.ones((len(frames), 1 + 2 * frames.shape[1]), np.float32), frames.shape[1]
    result[:, 1 : 1 + dims] = frames
    np.square(result[:, 1 : 1 + dims], out=result[:, 1 + dims :])
    return result
