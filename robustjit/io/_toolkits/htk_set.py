"""A set of HMMs as HTK sees one, and the way between that and a recogniser's model."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from robustjit._core import InputError, InputWarning, Matrix, check, some
from robustjit._core.frozen_map import FrozenMap
from robustjit.asr import Grammar, Lexicon, Model, WordLoop
from robustjit.asr._language.lexicon import units_in
from robustjit.asr._model.decision_tree import neighbours
from robustjit.asr._model.hmms import topology
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.frontend import FrontEnd
from robustjit.hmm import GaussianMixtures
from robustjit.io._toolkits.htk_kind import kind_code, kind_name, kind_of, our_order

SIL = "sil"


class HtkHmm(NamedTuple):
    """The mixture of each of N emitting states, and `trans` (N + 2, N + 2), with entry and exit."""

    states: tuple[int, ...]
    trans: Matrix


@dataclass(frozen=True, eq=False)
class HtkSet:
    """`hmms` by name, over shared `mixtures`. `dataclasses.replace` puts adapted ones in."""

    hmms: Mapping[str, HtkHmm]
    mixtures: GaussianMixtures
    kind: str

    def __post_init__(self) -> None:
        count, _, size = self.mixtures.means.shape
        our_order(kind := kind_name(kind_code(self.kind)), size)
        hmms = {}
        for name, (states, trans) in self.hmms.items():
            own = check.indices(f"the states of {name}", states, ("N",), count)
            what, shape = f"the transitions of {name}", (len(own) + 2,) * 2
            matrix = check.numbers(what, trans, shape, least=0.0, most=1.001, copy=True)
            hmms[name] = HtkHmm(tuple(own.tolist()), matrix)
        check.set_frozen_fields(self, hmms=FrozenMap(hmms), kind=kind)

    @classmethod
    def from_model(cls, model: Model) -> Self:
        """`sil`, each unit alone and, if states are tied, each `left-unit+right` of the lexicon."""
        if topology(model).across_words:
            message = "contexts across words are not exported: each word is as between two pauses"
            warnings.warn(message, InputWarning, stacklevel=2)
        chains = {unit: topology(model).states([unit]) for unit in model.units}
        variants = (phones for own in model.lexicon.pronunciations.values() for phones in own)
        tied = len(model.stay) > len(topology(model).silence) + sum(model.units.values())
        for phones in variants if tied else ():
            states = iter(topology(model).states(phones))
            for unit, left, right in neighbours(phones):
                name = f"{left}-" * bool(left) + unit + f"+{right}" * bool(right)
                chains[name] = [next(states) for _ in range(model.units[unit])]
        if SIL in chains:
            raise InputError(f"a unit is named {SIL}, which is HTK's name for silence")

        def hmm(states: list[int]) -> HtkHmm:
            stay = model.stay[states]
            trans = np.diag(np.pad(stay, 1)) + np.diag(np.append(1, 1 - stay), 1)
            return HtkHmm(tuple(states), trans)

        hmms = {
            name: hmm(states)
            for name, states in {SIL: [*topology(model).silence], **chains}.items()
        }
        return cls(hmms, model.acoustic.mixtures, kind_of(model.acoustic.front_end))

    def to_model(
        self, front_end: FrontEnd, lexicon: Lexicon, grammar: Grammar | None = None
    ) -> Model:
        """A recogniser's model with the same mixtures, from `sil` and the lexicon's monophones.

        Of the transitions, it keeps each state's self-loop.
        """
        silence = range(AcousticModel.silent_states)
        if SIL not in self.hmms or self.hmms[SIL].states != tuple(silence):
            raise InputError(f"a recogniser needs an HMM named {SIL}, of three emitting states")
        if kind_name(kind_code(kind_of(front_end))) != self.kind:
            raise InputError(
                f"the HMMs model {self.kind}, but the front end gives {kind_of(front_end)}"
            )
        if contextual := [name for name in self.hmms if "-" in name and "+" in name]:
            raise InputError(f"only monophones can be decoded with, and not {some(contextual, 2)}")
        if missing := (units := units_in(lexicon)) - self.hmms.keys():
            raise InputError(f"the lexicon has units with no HMM: {some(sorted(missing))}")
        if silent := [unit for unit in units if min(self.hmms[unit].states) in silence]:
            raise InputError(f"take {some(silent)} out of the lexicon: pauses are allowed anyway")
        stay = np.full(len(self.mixtures.weights), 0.5)
        for states, trans in (self.hmms[unit] for unit in (SIL, *sorted(units))):
            stay[list(states)] = np.clip(np.diag(trans)[1:-1], 1e-6, 1 - 1e-6)
        trees = {unit: self.hmms[unit].states for unit in sorted(units)}
        steps = {unit: len(states) for unit, states in trees.items()}
        grammar = grammar or WordLoop(lexicon.pronunciations)
        return Model(AcousticModel(front_end, self.mixtures), stay, steps, lexicon, grammar, trees)
