"""Everything that recognition needs, as one value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from robustjit import _checks as check
from robustjit._acoustic import AcousticModel
from robustjit._arrays import Vector
from robustjit._errors import InputError, some
from robustjit.asr._frozen_map import FrozenMap
from robustjit.asr._grammar import Bigram, Grammar
from robustjit.asr._lexicon import Lexicon
from robustjit.asr._positions import positioned

SILENCE = range(3)  # the states of silence come first in every model


@dataclass(frozen=True, eq=False)
class Model:
    """Left-to-right HMMs of `units`, the words they spell, and the `grammar` to decode with.

    `units` gives each unit's number of states. One such as "IY final" stands in for its phone in
    that position of a word. The mixtures of `acoustic` are those of silence (three states) and
    then of the units in order; `stay` (N,) is each state's self-loop probability.
    `dataclasses.replace` swaps any part.
    """

    acoustic: AcousticModel
    stay: Vector
    units: Mapping[str, int]
    lexicon: Lexicon
    grammar: Grammar

    def __post_init__(self) -> None:
        units = {u: check.integer(f"units[{u}]", count, 1) for u, count in self.units.items()}
        states, mixtures = len(SILENCE) + sum(units.values()), len(self.acoustic.mixtures.weights)
        if states != mixtures:
            raise InputError(
                f"silence and the units have {states} states, but there are {mixtures} mixtures"
            )
        if unknown := self.lexicon._units(self.lexicon.pronunciations) - units.keys():
            raise InputError(f"the lexicon has units that the model lacks: {some(sorted(unknown))}")
        if not isinstance(self.grammar, Bigram):
            self.lexicon._spelled(self.grammar.words)
        elif not any(map(self.lexicon.spelling, self.grammar.unigrams)):
            raise InputError("the language model and the lexicon have no word in common")
        stay = check.numbers("stay", self.stay, (states,), least=1e-9, most=1 - 1e-9, copy=True)
        check.settle(self, units=FrozenMap(units), stay=stay)

    def _states(self, phones: Sequence[str]) -> list[int]:
        """The states of a pronunciation, using the units for positions where they exist."""
        states = self._unit_states
        pairs = zip(phones, positioned(phones), strict=True)
        return [state for phone, unit in pairs for state in states.get(unit, states[phone])]

    @cached_property
    def _unit_states(self) -> dict[str, range]:
        states, first = {}, len(SILENCE)
        for unit, count in self.units.items():
            states[unit], first = range(first, first + count), first + count
        return states
