"""Finding the place in a text again, after much of it was not spoken."""

from collections.abc import Callable, Sequence
from difflib import SequenceMatcher
from functools import cached_property

import numpy as np

from robustjit._core.audio import Audio
from robustjit.asr._alignment.scoring import Scorer
from robustjit.asr._alignment.text import Token
from robustjit.asr._language.guessing.kneser_ney import kneser_ney
from robustjit.asr._language.lexicon import Lexicon

_DISCOUNT = 0.05  # small, since the speech is expected to follow the text
_LEAST_RUN = 4  # words that are recognised just as the text has them
_MARGIN = 5  # words


class Relocator:
    """Recognises a window with a bigram of the text, and looks for the result in the text."""

    def __init__(self, scorer: Scorer, tokens: Sequence[Token]) -> None:
        self._scorer, self._tokens = scorer, tokens

    def place(self, audio: Audio, first: int) -> int | None:
        """A word past `first`, and a little before those that `audio` starts with."""
        if len(self._tokens) - first < 4 * _MARGIN or not any(self._sounds):
            return None
        self._matcher.set_seq1(self._recognizer(audio))
        match = self._matcher.find_longest_match(blo=first)
        place = match.b - match.a - _MARGIN
        return place if match.size >= _LEAST_RUN and place > first else None

    @cached_property
    def _sounds(self) -> list[tuple[str, ...]]:
        """The first pronunciation of each word, or none."""
        firsts = (token.readings[0] if token.readings else () for token in self._tokens)
        return [sum((variants[0] for variants in reading), ()) for reading in firsts]

    @cached_property
    def _numbers(self) -> dict[tuple[str, ...], int]:
        return {units: k for k, units in enumerate(dict.fromkeys(filter(None, self._sounds)))}

    @cached_property
    def _matcher(self) -> "SequenceMatcher[str]":
        names = [str(self._numbers.get(units)) for units in self._sounds]
        return SequenceMatcher(None, [], names, autojunk=False)

    @cached_property
    def _recognizer(self) -> Callable[[Audio], tuple[str, ...]]:
        lexicon = Lexicon({str(number): [units] for units, number in self._numbers.items()})
        text = np.array([self._numbers[units] for units in self._sounds if units])
        bigram = kneser_ney(list(lexicon.pronunciations), text, np.array([len(text)]), 2, _DISCOUNT)
        return self._scorer.recognizer(self._scorer.hmms.with_words(lexicon, bigram))
