"""All that a search needs to know of words and their states, whatever scores those."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from robustjit._core import InputError, InputWarning, Vector, check, some
from robustjit._core.frozen_map import FrozenMap
from robustjit.asr._language.grammar import (
    Bigram,
    Grammar,
    WordList,
    WordLoop,
    language_model_words,
    warn_of_unpronounced,
)
from robustjit.asr._language.jsgf.value import Jsgf, require_pronunciations
from robustjit.asr._language.lexicon import Lexicon, spelled, units_in, without_units
from robustjit.asr._language.ngram import NGram
from robustjit.asr._model.decision_tree import Tree, leaves
from robustjit.asr._model.priors import Priors
from robustjit.asr._model.topology import Topology


@dataclass(frozen=True, eq=False)
class Hmms:
    """Left-to-right HMMs of `units`, the words they spell, and the `grammar` to decode with.

    `units` gives the length of each unit's chain, and `stay` (N,) each state's probability of
    looping. The first `silent_states` are the chain of silence. `trees` has one tree for each step
    of each unit, which picks its state by the unit's neighbours in the word. Without `trees`, the
    units have the other states in order.
    """

    stay: Vector
    units: Mapping[str, int]
    lexicon: Lexicon
    grammar: Grammar
    trees: Mapping[str, Sequence[Tree]] | None = None
    priors: Priors = field(default_factory=Priors)
    _: KW_ONLY
    silent_states: int = 3

    def __post_init__(self) -> None:
        units = {u: check.integer(f"units[{u}]", count, 1) for u, count in self.units.items()}
        stay = check.numbers("stay", self.stay, ("N",), least=1e-9, most=1 - 1e-9, copy=True)
        speech = range(check.integer("silent_states", self.silent_states, 1), len(stay))
        if self.trees is not None:
            check.set_frozen_fields(self, trees=_checked_trees(self.trees, units, speech))
        elif (states := speech.start + sum(units.values())) != len(stay):
            raise InputError(
                f"silence and the units have {states} states, but there are {len(stay)}"
            )
        if unknown := units_in(self.lexicon) - units.keys():
            raise InputError(f"the lexicon has units that the model lacks: {some(sorted(unknown))}")
        if not isinstance(self.grammar, Grammar):
            kind = type(self.grammar).__name__
            raise InputError(f"grammar must be a value such as io.read_jsgf gives, got {kind}")
        check.instance("priors", self.priors, Priors)
        if unknown := set(self.priors.fillers) - units.keys():
            raise InputError(f"the fillers are not units of the model: {some(sorted(unknown))}")
        if isinstance(self.grammar, Jsgf):
            require_pronunciations(self.grammar, self.lexicon)
        elif not isinstance(self.grammar, Bigram | NGram):
            spelled(self.lexicon, self.grammar.words)
        elif not any(map(self.lexicon.spelling, language_model_words(self.grammar))):
            raise InputError("the language model and the lexicon have no word in common")
        check.set_frozen_fields(self, units=FrozenMap(units), stay=stay)

    def with_words(self, lexicon: Lexicon | None = None, grammar: Grammar | None = None) -> Self:
        """The same HMMs for other words. What cannot be used is left out, with a warning.

        That is pronunciations with units that the model lacks, and a language model's words that
        have none. A loop or list of the whole lexicon follows it, if no `grammar` is given.
        """
        if lexicon is None and grammar is None:
            return self
        if lexicon is not None:
            check.instance("lexicon", lexicon, Lexicon)
            lexicon = _speakable(lexicon, self.units)
            own = self.grammar
            if grammar is None and isinstance(own, WordLoop | WordList):
                is_whole = len(own.words) == len(self.lexicon.pronunciations)
                grammar = type(own)(lexicon.pronunciations) if is_whole else own
        model = replace(self, lexicon=lexicon or self.lexicon, grammar=grammar or self.grammar)
        warn_of_unpronounced(model.grammar, model.lexicon)
        return model

    @cached_property
    def _topology(self) -> Topology:
        untied, first = {}, self.silent_states
        for unit, count in self.units.items():
            untied[unit], first = range(first, first + count), first + count
        moves = check.read_only(np.log(self.stay)), check.read_only(np.log1p(-self.stay))
        return Topology(self.trees or untied, range(self.silent_states), *moves)


class HasHmms(Protocol):
    @property
    def hmms(self) -> Hmms: ...


def topology(model: Hmms | HasHmms) -> Topology:
    return (model if isinstance(model, Hmms) else model.hmms)._topology


def _speakable(lexicon: Lexicon, units: Mapping[str, int]) -> Lexicon:
    if not (unknown := sorted(units_in(lexicon) - units.keys())):
        return lexicon
    rest, lost = without_units(lexicon, unknown)
    message = f"the lexicon has units that the model lacks: {some(unknown)}"
    if rest is None or 2 * len(lost) > len(lexicon.pronunciations):
        raise InputError(f"{message}; most of its words need them. The model has {some(units)}")
    left_out = f"these words are left out: {some(lost)}" if lost else "some variants are left out"
    warnings.warn(f"{message}; {left_out}", InputWarning, stacklevel=3)
    return rest


def _checked_trees(
    trees: Mapping[str, Sequence[Tree]], units: Mapping[str, int], speech: range
) -> Mapping[str, Sequence[Tree]]:
    for unit, steps in units.items():
        if (given := len(trees.get(unit, ()))) != steps:
            raise InputError(f"the unit {unit} has {steps} steps, but {given} trees")
        for tree in trees[unit]:
            for state in leaves(tree):
                check.instance(f"a leaf of trees[{unit}]", state, int)
                check.integer(f"a leaf of trees[{unit}]", state, speech.start, speech.stop - 1)
    return FrozenMap({unit: tuple(trees[unit]) for unit in units})
