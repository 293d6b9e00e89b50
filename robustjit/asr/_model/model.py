"""Everything that recognition needs, as one value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from robustjit._core import InputError, Vector, check
from robustjit.asr._language.grammar import Grammar
from robustjit.asr._language.lexicon import Lexicon
from robustjit.asr._model.decision_tree import Tree
from robustjit.asr._model.hmms import Hmms
from robustjit.asr._model.priors import Priors
from robustjit.compensate._acoustic_model import AcousticModel


@dataclass(frozen=True, eq=False)
class Model:
    """The fields of `Hmms`, with a mixture in `acoustic` for each state.

    The first three states are silence. `dataclasses.replace` swaps any part.
    """

    acoustic: AcousticModel
    stay: Vector
    units: Mapping[str, int]
    lexicon: Lexicon
    grammar: Grammar
    trees: Mapping[str, Sequence[Tree]] | None = None
    priors: Priors = field(default_factory=Priors)

    _hmms: Hmms = field(init=False, repr=False)

    def __post_init__(self) -> None:
        stay = check.numbers("stay", self.stay, (len(self.acoustic.mixtures.weights),))
        words = self.lexicon, self.grammar, self.trees, self.priors
        hmms = Hmms(stay, self.units, *words, silent_states=self.acoustic.silent_states)
        checked = {"stay": hmms.stay, "units": hmms.units, "trees": hmms.trees}
        check.set_frozen_fields(self, _hmms=hmms, **checked)

    @property
    def hmms(self) -> Hmms:
        """All but `acoustic`."""
        return self._hmms

    def with_words(self, lexicon: Lexicon | None = None, grammar: Grammar | None = None) -> Self:
        """The same model for other words, as `Hmms.with_words` gives them."""
        if (hmms := self._hmms.with_words(lexicon, grammar)) is self._hmms:
            return self
        return replace(self, lexicon=hmms.lexicon, grammar=hmms.grammar)


def hmms_of(model: Model | Hmms) -> Hmms:
    if not isinstance(model, Model | Hmms):
        raise InputError(f"model must be a Model or Hmms, got {type(model).__name__}")
    return model.hmms if isinstance(model, Model) else model


def acoustic_model(model: Model | Hmms) -> AcousticModel:
    if isinstance(model, Hmms):
        raise InputError("Hmms have no mixtures: give acoustics to score their states")
    return model.acoustic
