"""Which states a pronunciation passes through, and how it moves between them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robustjit._core import Indices, Vector, check
from robustjit.asr._model.decision_tree import Context, Tree, leaf, leaves, neighbours


@dataclass(frozen=True, eq=False)
class Topology:
    trees: Mapping[str, Sequence[Tree]]  # one for each step of each unit
    log_stay: Vector  # (N,)
    log_leave: Vector

    def contexts(self, phones: Sequence[str]) -> list[Context]:
        """Each step of a pronunciation."""
        return [
            Context(phone, step, left, right)
            for phone, left, right in neighbours(phones)
            for step in range(len(self.trees[phone]))
        ]

    def state(self, context: Context) -> int:
        return leaf(self.trees[context.phone][context.step], context)

    def states(self, phones: Sequence[str]) -> list[int]:
        return [self.state(context) for context in self.contexts(phones)]

    @cached_property
    def owners(self) -> Indices:
        """The unit of each state (N,), counted from 1. Silence has 0."""
        owners = np.zeros(len(self.log_stay), np.int64)
        for number, trees in enumerate(self.trees.values(), 1):
            owners[[state for tree in trees for state in leaves(tree)]] = number
        return check.read_only(owners)
