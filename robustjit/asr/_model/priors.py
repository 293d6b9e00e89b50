"""What a model knows of words beyond their sound, whichever grammar it is given."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from robustjit._core import check
from robustjit._core.frozen_map import FrozenMap
from robustjit.asr._language.words import distinct_tokens, tokens


@dataclass(frozen=True, kw_only=True)
class Priors:
    """Factors on a sentence's probability, which training sets. The defaults change nothing.

    `pronunciations` has a factor for some ways of saying a word, as in `{"THE": {"DH IY": 0.2}}`.
    The others have 1.
    """

    pronunciations: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    pause: float = 1.0  # for each pause: the odds of one between two words
    word: float = 1.0  # for each word
    lm_scale: float = 1.0  # the power of the whole: it multiplies `lm_weight`
    fillers: tuple[str, ...] = ()  # units for sounds other than speech, which may fill any pause

    def __post_init__(self) -> None:
        factors = {
            word: FrozenMap(
                {
                    " ".join(tokens("units", units)): check.real(f"{word}'s factor", p, 1e-30, 1.0)
                    for units, p in self.pronunciations[word].items()
                }
            )
            for word in tokens("words", self.pronunciations)
        }
        check.set_frozen_fields(
            self,
            pronunciations=FrozenMap(factors),
            pause=check.real("pause", self.pause, 1e-30, 1.0),
            word=check.real("word", self.word, 1e-30, 1e30),
            lm_scale=check.real("lm_scale", self.lm_scale, 0.01, 100.0),
            fillers=distinct_tokens("fillers", self.fillers),
        )
