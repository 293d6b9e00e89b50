"""Growing the trees that tie states.

Young, Odell and Woodland, "Tree-Based State Tying for High Accuracy Acoustic Modelling".
"""

import heapq
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import NDArray

from robustjit._core import Indices, Matrix, Vector
from robustjit.asr._model.decision_tree import ACROSS, EDGE, Context, Question, Side, Tree, across
from robustjit.compensate._acoustic_model import SILENCE

_LEAST_FRAMES = 100  # of a tied state
_DEEPEST = 32  # questions from a root to a leaf

Ask = tuple[Side, frozenset[str]]


@dataclass(slots=True)
class _Node:
    rows: Indices  # of the contexts that reach it
    depth: int = 0
    split: tuple[Ask, "_Node", "_Node"] | None = None


def grow_trees(
    units: Mapping[str, int], contexts: Sequence[Context], moments: Matrix, floor: Vector, most: int
) -> dict[str, tuple[Tree, ...]]:
    """A tree for each step of each unit, with `most` states in all unless the roots are more.

    A row of `moments` has a context's frames, their sum (D,) and the sum of their squares (D,).
    The split that gains most likelihood is made first. None is made that gains less than
    D log(frames), which is what one more Gaussian adds to the description length.
    """
    asks = _questions(units, contexts, moments, floor)
    table, pairs = _answers(asks, contexts)
    least_gain = len(floor) * math.log(moments[:, 0].sum() + 1)
    rows: dict[tuple[str, int], list[int]] = {}
    for row, context in enumerate(contexts):
        rows.setdefault((context.phone, context.step), []).append(row)
    roots = {
        unit: [_Node(np.array(rows.get((unit, step), []), np.int64)) for step in range(steps)]
        for unit, steps in units.items()
    }
    offers: list[tuple[float, int, _Node, tuple[Ask, _Node, _Node]]] = []
    order = count()

    def offer(node: _Node) -> None:
        if len(node.rows) < 2 or node.depth == _DEEPEST:
            return
        answers = table.take(pairs[node.rows], axis=1)
        yes, no = answers @ moments[node.rows], ~answers @ moments[node.rows]
        gains = _fit(yes, floor) + _fit(no, floor) - _fit(yes + no, floor)
        gains[np.minimum(yes[:, 0], no[:, 0]) < _LEAST_FRAMES] = 0.0
        # Questions that split alike differ only by rounding. The first is the most general.
        best = int(np.argmax(gains >= gains.max() - 1e-6))
        if gains[best] > least_gain:
            taken, rest = node.rows[answers[best]], node.rows[~answers[best]]
            split = asks[best], _Node(taken, node.depth + 1), _Node(rest, node.depth + 1)
            heapq.heappush(offers, (-gains[best], next(order), node, split))

    for nodes in roots.values():
        for node in nodes:
            offer(node)
    for _ in range(most - len(SILENCE) - sum(units.values())):
        if not offers:
            break
        _, _, node, split = heapq.heappop(offers)
        node.split = split
        offer(split[1])
        offer(split[2])

    states = count(len(SILENCE))

    def numbered(node: _Node) -> Tree:
        if node.split is None:
            return next(states)
        (side, phones), yes, no = node.split
        return Question(side, phones, numbered(yes), numbered(no))

    return {unit: tuple(map(numbered, nodes)) for unit, nodes in roots.items()}


def _answers(asks: Sequence[Ask], contexts: Sequence[Context]) -> tuple[NDArray[np.bool_], Indices]:
    """A row for each question and a column for each pair of neighbours, and each context's pair."""
    numbers: dict[tuple[str, str], int] = {}
    pairs = [numbers.setdefault((c.left, c.right), len(numbers)) for c in contexts]
    heard = {"left": [left for left, _ in numbers], "right": [right for _, right in numbers]}
    return np.array([[p in phones for p in heard[side]] for side, phones in asks]), np.array(pairs)


def _fit(moments: Matrix, floor: Vector) -> Vector:
    """The log-likelihood of each row's frames under their own Gaussian, less a constant a frame."""
    sums, squares = np.hsplit(moments[:, 1:] / np.maximum(moments[:, :1], 1.0), 2)
    fit: Vector = -0.5 * moments[:, 0] * np.log(np.maximum(squares - sums**2, floor)).sum(axis=1)
    return fit


def _questions(
    units: Mapping[str, int], contexts: Sequence[Context], moments: Matrix, floor: Vector
) -> list[Ask]:
    """The edge of the word, and every cluster of phones that sound alike, the largest first.

    Left neighbours are clustered by their last state, and right ones by their first. A phone in
    another word answers as it would in the same word, unless asked for the edge.
    """
    from scipy.cluster.hierarchy import linkage  # only training pays for importing it

    asks: list[Ask] = []
    sides: dict[Side, int] = {"left": -1, "right": 0}
    for side, end in sides.items():
        pooled: dict[str, Vector] = {}
        for context, row in zip(contexts, moments, strict=True):
            if row[0] and context.step == end % units[context.phone]:
                pooled[context.phone] = pooled.get(context.phone, 0.0) + row
        clusters = [frozenset([phone]) for phone in pooled]
        if len(clusters) > 1:
            means = np.array([row[1 : 1 + len(floor)] / row[0] for row in pooled.values()])
            for first, second in linkage(means / np.sqrt(floor), "ward")[:, :2].astype(int):
                clusters.append(clusters[first] | clusters[second])
        if any(getattr(context, side).startswith(ACROSS) for context in contexts):
            clusters = [phones | {across(phone) for phone in phones} for phones in clusters]
            asks.append((side, frozenset([EDGE, *map(across, units)])))
        asks += [(side, phones) for phones in [frozenset([EDGE]), *reversed(clusters)]]
    return asks
