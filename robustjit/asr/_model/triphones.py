"""The states of many phones in context at once, by walking all their trees together."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from robustjit._core import Indices, Mask
from robustjit.asr._model.decision_tree import EDGE, Context, Question, Tree, across


class FlatTrees(NamedTuple):
    """Of P units. A neighbour is 0 for the edge, 1 + p for unit p, and 1 + P + p across words.

    Where a tree leads is a state, or -1 - q for question q.
    """

    units: Mapping[str, int]
    lengths: Indices  # (P,)
    roots: Indices  # (P, K), padded with state 0
    asks_right: Mask  # (Q,)
    answers: Mask  # (Q, 1 + 2 P)
    branches: Indices  # (Q, 2): for no and for yes

    def hmms(self, phones: Indices, lefts: Indices, rights: Indices) -> Indices:
        """For each triphone, the number of its states and then those states (n, 1 + K)."""
        places, steps = self.roots[phones].ravel(), self.roots.shape[1]
        asking = np.flatnonzero(places < 0)
        while len(asking):
            questions, rows = -1 - places[asking], asking // steps
            neighbours = np.where(self.asks_right[questions], rights[rows], lefts[rows])
            found = self.branches[questions, self.answers[questions, neighbours].view(np.uint8)]
            places[asking], asking = found, asking[found < 0]
        return np.column_stack([self.lengths[phones], places.reshape(-1, steps)])

    def coded(self, contexts: Iterable[Context]) -> Indices:
        """Phones, left and right neighbours, and steps (4, n), for any trees of these units."""
        sides = {name: k for k, name in enumerate([EDGE, *self.units, *map(across, self.units)])}
        rows = [(self.units[c.phone], sides[c.left], sides[c.right], c.step) for c in contexts]
        return np.array(rows, np.int64).reshape(-1, 4).T

    def states(self, coded: Indices) -> Indices:
        *triphones, steps = coded
        return np.asarray(self.hmms(*triphones)[np.arange(len(steps)), 1 + steps])


def flat_trees(trees: Mapping[str, Sequence[Tree]]) -> FlatTrees:
    asked: list[Question] = []
    branches: list[tuple[int, int]] = []

    def place(tree: Tree) -> int:
        if not isinstance(tree, Question):
            return tree
        branches.append((place(tree.no), place(tree.yes)))
        asked.append(tree)
        return -len(asked)

    lengths = np.array([len(own) for own in trees.values()])
    roots = np.zeros((len(trees), lengths.max()), np.int64)
    roots[np.arange(lengths.max()) < lengths[:, None]] = [
        place(tree) for own in trees.values() for tree in own
    ]
    names = [EDGE, *trees, *map(across, trees)]
    sets = {phones: [name in phones for name in names] for phones in {q.phones for q in asked}}
    return FlatTrees(
        {unit: number for number, unit in enumerate(trees)},
        lengths,
        roots,
        np.array([question.side == "right" for question in asked], bool),
        np.array([sets[question.phones] for question in asked], bool),
        np.array(branches, np.int64),
    )
