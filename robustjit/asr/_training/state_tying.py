"""Growing the trees that tie states.

Young, Odell and Woodland, "Tree-Based State Tying for High Accuracy Acoustic Modelling".
"""

import heapq
import math
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from robustjit._core import Indices, Mask, Matrix, Vector
from robustjit._core.workers import Workers, batches
from robustjit.asr._model.decision_tree import ACROSS, EDGE, Context, Question, Side, Tree, across
from robustjit.kernels._mixtures.trees import grown_tree

_BATCH = 8  # trees

Ask = tuple[Side, frozenset[str]]


class _Grown(NamedTuple):
    """Of each node. One with a question leads to node `yes`, or else to the one after that."""

    questions: list[int]
    gains: list[float]
    yes: list[int]


def grow_trees(
    workers: Workers,
    units: Mapping[str, int],
    contexts: Sequence[Context],
    moments: Matrix,
    floor: Vector,
    numbers: range,
) -> dict[str, tuple[Tree, ...]]:
    """A tree for each step of each unit. States get these `numbers`, unless the roots are more.

    A row of `moments` has a context's frames, their sum (D,) and the sum of their squares (D,).
    The `workers` grow each tree until no split gains D log(frames), which is what one more Gaussian
    adds to the description length. Of those splits, the one that gains most is made first.
    """
    asks = _questions(units, contexts, moments, floor)
    names: dict[str, int] = {}
    neighbours = np.array([names.setdefault(x, len(names)) for c in contexts for x in c[2:]], int)
    sides = np.array([side == "right" for side, _ in asks], np.int64)
    answers = np.array([[name in phones for name in names] for _, phones in asks], bool)
    roots: dict[tuple[str, int], list[int]] = {
        (unit, step): [] for unit, steps in units.items() for step in range(steps)
    }
    for row, context in enumerate(contexts):
        roots[context.phone, context.step].append(row)
    work = partial(_grown, sides, answers, floor, len(floor) * math.log(moments[:, 0].sum() + 1))
    parts = ((moments[rows], neighbours.reshape(-1, 2)[rows]) for rows in roots.values())
    grown = list(chain.from_iterable(workers.map(work, batches(parts, _BATCH))))
    made, states = _best_splits(grown, len(numbers) - len(roots)), count(numbers.start)

    def numbered(root: int, node: int) -> Tree:
        if (root, node) not in made:
            return next(states)
        ask, yes = asks[grown[root].questions[node]], grown[root].yes[node]
        return Question(*ask, numbered(root, yes), numbered(root, yes + 1))

    trees = (numbered(root, 0) for root in range(len(roots)))
    return {unit: tuple(next(trees) for _ in range(steps)) for unit, steps in units.items()}


def _grown(
    sides: Indices,
    answers: Mask,
    floor: Vector,
    least_gain: float,
    roots: list[tuple[Matrix, Indices]],
) -> list[_Grown]:
    found = (grown_tree(*root, sides, answers, floor, least_gain) for root in roots)
    return [_Grown(q.tolist(), g.tolist(), (2 * (q >= 0).cumsum() - 1).tolist()) for q, g in found]


def _best_splits(grown: Sequence[_Grown], most: int) -> set[tuple[int, int]]:
    """Each as a root and a node."""
    offers = sorted((-tree.gains[0], root, 0) for root, tree in enumerate(grown))
    made = set[tuple[int, int]]()
    while len(made) < most and offers[0][0] < 0:
        _, root, node = heapq.heappop(offers)
        made.add((root, node))
        for child in grown[root].yes[node], grown[root].yes[node] + 1:
            heapq.heappush(offers, (-grown[root].gains[child], root, child))
    return made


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
