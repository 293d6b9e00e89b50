"""A decision tree over contexts, with all of a node's questions tried by one matrix product."""

import numpy as np
from numpy.typing import NDArray

from robustjit._core import Indices, Matrix, Vector
from robustjit.kernels._mixtures.trees import DEEPEST, LEAST_FRAMES, ROUNDING


def _fit(moments: Matrix, floor: Vector) -> Vector:
    sums, squares = np.hsplit(moments[:, 1:] / np.maximum(moments[:, :1], 1.0), 2)
    fit: Vector = -0.5 * moments[:, 0] * np.log(np.maximum(squares - sums**2, floor)).sum(axis=1)
    return fit


def grown_tree(
    moments: Matrix,
    neighbours: Indices,
    sides: Indices,
    answers: NDArray[np.bool_],
    floor: Vector,
    least_gain: float,
) -> tuple[Indices, Vector]:
    table = np.take_along_axis(answers, neighbours.T[sides], axis=1)
    nodes, found = [(np.arange(len(moments)), 0)], []
    for rows, depth in nodes:
        own = table[:, rows]
        yes, no = own @ moments[rows], ~own @ moments[rows]
        gains = _fit(yes, floor) + _fit(no, floor) - _fit(yes + no, floor)
        gains[np.minimum(yes[:, 0], no[:, 0]) < LEAST_FRAMES] = 0.0
        best = np.argmax(gains >= gains.max() - ROUNDING)
        if is_split := gains[best] > least_gain and depth < DEEPEST:
            nodes += [(rows[own[best]], depth + 1), (rows[~own[best]], depth + 1)]
        found.append((best, gains[best]) if is_split else (-1, 0.0))
    questions, taken = zip(*found, strict=True)
    return np.array(questions), np.array(taken)
