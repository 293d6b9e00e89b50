"""A decision tree that splits contexts by their neighbours, for the most likelihood at each step.

A question asks about one side, so a node's contexts are first pooled by the neighbour on each.

Shapes: a row of `moments` (R, 1 + 2 D) has a context's frames, their sum and that of their squares.
`neighbours` (R, 2) has its left and right one. Question q is about the side `sides[q]`, and
`answers` (Q, P) says yes or no for each neighbour.
"""

import math

import numpy as np
from numpy.typing import NDArray

from robustjit.kernels._jit import Floats, Indices, kernel, step
from robustjit.kernels._vectors.exp_log import log
from robustjit.kernels._vectors.lanes import WIDTH, full, load_edge, maximum, total

LEAST_FRAMES = 100  # of a leaf
DEEPEST = 32  # questions from the root to a leaf
ROUNDING = 1e-6  # by which the gains of questions that split alike may differ


@step
def _fit(moments: Floats, floor: Floats) -> float:
    """The log-likelihood of the frames under their own Gaussian, less a constant a frame."""
    dims, scale, logs = len(floor), 1 / max(moments[0], 1.0), full(0.0, WIDTH)
    sums, squares = moments[1 : 1 + dims], moments[1 + dims :]
    for d in range(0, dims, WIDTH):
        mean = scale * load_edge(sums, d, 0.0)
        variance = scale * load_edge(squares, d, 0.0) - mean * mean
        logs += log(maximum(variance, load_edge(floor, d, 1.0)))
    return float(-0.5 * moments[0] * total(logs))


@step
def _add(row: Floats, sums: Floats) -> None:
    for d in range(len(row)):
        sums[d] += row[d]


@step
def _gains(pooled: Floats, sides: Indices, answers: NDArray[np.bool_], floor: Floats) -> Floats:
    gains, halves = np.zeros(len(sides)), np.zeros((2, pooled.shape[2]))
    for own in pooled[0]:
        _add(own, halves[0])
    whole = _fit(halves[0], floor)
    for q, side in enumerate(sides):
        halves.fill(0.0)
        for p in range(answers.shape[1]):
            if pooled[side, p, 0] > 0:
                _add(pooled[side, p], halves[int(answers[q, p])])
        if min(halves[0, 0], halves[1, 0]) >= LEAST_FRAMES:
            gains[q] = _fit(halves[0], floor) + _fit(halves[1], floor) - whole
    return gains


@kernel
def grown_tree(
    moments: Floats,
    neighbours: Indices,
    sides: Indices,
    answers: NDArray[np.bool_],
    floor: Floats,
    least_gain: float,
) -> tuple[Indices, Floats]:
    """Each node's question and its gain, or -1 and 0, level by level.

    The k-th node that has one leads to node 2 k + 1 for yes, and 2 k + 2 for no. Of questions that
    gain alike, it takes the first. Every context has frames, and `least_gain` is not negative.
    """
    most, count = max(1, 2 * len(moments) - 1), 1
    questions, gains = np.full(most, -1), np.zeros(most)
    rows, spans = np.arange(len(moments)), np.zeros((most, 3), np.int64)
    pooled = np.empty((2, answers.shape[1], moments.shape[1]))
    spans[0, 1] = len(moments)
    for node in range(most):
        start, stop, depth = spans[node]
        if stop - start < 2 or depth == DEEPEST:
            continue
        pooled.fill(0.0)
        for row in rows[start:stop]:
            for side in range(2):
                _add(moments[row], pooled[side, neighbours[row, side]])
        offers, top, best = _gains(pooled, sides, answers, floor), -math.inf, 0
        for gain in offers:
            top = max(top, gain)
        while offers[best] < top - ROUNDING:
            best += 1
        if offers[best] > least_gain:
            questions[node], gains[node], middle = best, offers[best], start
            for k in range(start, stop):
                if answers[best, neighbours[rows[k], sides[best]]]:
                    rows[middle], rows[k] = rows[k], rows[middle]
                    middle += 1
            spans[count, 0], spans[count, 1], spans[count, 2] = start, middle, depth + 1
            spans[count + 1, 0], spans[count + 1, 1], spans[count + 1, 2] = middle, stop, depth + 1
            count += 2
    return questions[:count], gains[:count]
