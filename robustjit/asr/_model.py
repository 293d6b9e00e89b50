"""Everything that recognition needs, as one value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robustjit import _checks as check
from robustjit._acoustic import SILENCE, AcousticModel
from robustjit._arrays import Indices, Vector
from robustjit._errors import InputError, some
from robustjit.asr._frozen_map import FrozenMap
from robustjit.asr._grammar import Bigram, Grammar
from robustjit.asr._lexicon import Lexicon
from robustjit.asr._tree import Context, Tree, leaf, leaves, neighbours


@dataclass(frozen=True, eq=False)
class Model:
    """Left-to-right HMMs of `units`, the words they spell, and the `grammar` to decode with.

    `units` gives the length of each unit's chain. A state has a mixture in `acoustic`, and a
    self-loop probability in `stay` (N,). The first three are silence. `trees` has one tree for each
    step of each unit, which picks its state by the unit's neighbours in the word. Without `trees`,
    the units have the other states in order. `dataclasses.replace` swaps any part.
    """

    acoustic: AcousticModel
    stay: Vector
    units: Mapping[str, int]
    lexicon: Lexicon
    grammar: Grammar
    trees: Mapping[str, Sequence[Tree]] | None = None

    def __post_init__(self) -> None:
        units = {u: check.integer(f"units[{u}]", count, 1) for u, count in self.units.items()}
        states, mixtures = len(SILENCE) + sum(units.values()), len(self.acoustic.mixtures.weights)
        if self.trees is not None:
            check.settle(self, trees=_checked_trees(self.trees, units, mixtures))
        elif states != mixtures:
            raise InputError(
                f"silence and the units have {states} states, but there are {mixtures} mixtures"
            )
        if unknown := self.lexicon._units(self.lexicon.pronunciations) - units.keys():
            raise InputError(f"the lexicon has units that the model lacks: {some(sorted(unknown))}")
        if not isinstance(self.grammar, Bigram):
            self.lexicon._spelled(self.grammar.words)
        elif not any(map(self.lexicon.spelling, self.grammar.unigrams)):
            raise InputError("the language model and the lexicon have no word in common")
        stay = check.numbers("stay", self.stay, (mixtures,), least=1e-9, most=1 - 1e-9, copy=True)
        check.settle(self, units=FrozenMap(units), stay=stay)

    def _contexts(self, phones: Sequence[str]) -> list[Context]:
        """Each step of a pronunciation."""
        return [
            Context(phone, step, left, right)
            for phone, left, right in neighbours(phones)
            for step in range(self.units[phone])
        ]

    def _state(self, context: Context) -> int:
        return leaf(self._trees[context.phone][context.step], context)

    def _states(self, phones: Sequence[str]) -> list[int]:
        return [self._state(context) for context in self._contexts(phones)]

    @cached_property
    def _owners(self) -> Indices:
        """The unit of each state (N,), counted from 1. Silence has 0."""
        owners = np.zeros(len(self.stay), np.int64)
        for number, unit in enumerate(self.units, 1):
            owners[[state for tree in self._trees[unit] for state in leaves(tree)]] = number
        return check.sealed(owners)

    @cached_property
    def _log_moves(self) -> tuple[Vector, Vector]:
        """The log probabilities (N,) of staying in a state and of leaving it."""
        return check.sealed(np.log(self.stay)), check.sealed(np.log1p(-self.stay))

    @cached_property
    def _trees(self) -> Mapping[str, Sequence[Tree]]:
        if self.trees is not None:
            return self.trees
        states, first = {}, len(SILENCE)
        for unit, count in self.units.items():
            states[unit], first = range(first, first + count), first + count
        return states


def _checked_trees(
    trees: Mapping[str, Sequence[Tree]], units: Mapping[str, int], states: int
) -> Mapping[str, Sequence[Tree]]:
    for unit, steps in units.items():
        if (given := len(trees.get(unit, ()))) != steps:
            raise InputError(f"the unit {unit} has {steps} steps, but {given} trees")
        for tree in trees[unit]:
            for state in leaves(tree):
                check.instance(f"a leaf of trees[{unit}]", state, int)
                check.integer(f"a leaf of trees[{unit}]", state, len(SILENCE), states - 1)
    return FrozenMap({unit: tuple(trees[unit]) for unit in units})
