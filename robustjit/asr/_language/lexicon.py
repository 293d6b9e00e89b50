"""How words are pronounced."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from robustjit._core import Indices, InputError, check, some
from robustjit._core.frozen_map import FrozenMap
from robustjit.asr._language.words import Words, folded, is_marker, tokens


class FlatLexicon(NamedTuple):
    """Word w has the pronunciations `variants[w]:variants[w + 1]`.

    Pronunciation p is `phones[offsets[p]:offsets[p + 1]]`, each a place in `units`.
    """

    words: Sequence[str]
    units: Sequence[str]
    variants: Indices
    offsets: Indices
    phones: Indices


@dataclass(frozen=True, init=False)
class Lexicon:
    """Each word's pronunciations, as sequences of units (phones, or the word itself).

    >>> lexicon = Lexicon({"OH": "OW", "ZERO": ["Z IH R OW", "Z IY R OW"]})
    >>> lexicon.spelling("zero"), lexicon.pronunciations["OH"]
    ('ZERO', (('OW',),))
    """

    pronunciations: Mapping[str, tuple[tuple[str, ...], ...]]

    def __init__(self, pronunciations: Mapping[str, str | Iterable[Words]]) -> None:
        entries = {}
        for word in tokens("words", pronunciations):
            given = pronunciations[word]
            variants = [tokens("units", v) for v in ([given] if isinstance(given, str) else given)]
            if not variants or not all(variants):
                raise InputError(f"the word {word} has an empty pronunciation")
            if not is_marker(word):
                entries[word] = tuple(dict.fromkeys(variants))
        if not entries:
            raise InputError("the lexicon has no words")
        check.set_frozen_fields(self, pronunciations=FrozenMap(entries))

    def spelling(self, word: str) -> str | None:
        """The lexicon's own spelling of `word`, whatever its letter case, or None."""
        if word in self.pronunciations:
            return word
        matches = self._spellings.get(folded(word), [])
        if len(matches) > 1:
            raise InputError(f"the word {word} could be the lexicon's {' or '.join(matches)}")
        return matches[0] if matches else None

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        spellings: dict[str, list[str]] = {}
        for word in self.pronunciations:
            spellings.setdefault(folded(word), []).append(word)
        return spellings


def spelled(lexicon: Lexicon, words: Iterable[str]) -> list[str]:
    """The lexicon's spelling of words that must all be in it."""
    spellings = [(word, lexicon.spelling(word)) for word in words]
    if missing := {word: None for word, spelling in spellings if spelling is None}:
        raise InputError(f"not in the lexicon: {some(missing)}")
    return [spelling for _, spelling in spellings if spelling is not None]


def units_in(lexicon: Lexicon, words: Iterable[str] | None = None) -> set[str]:
    """Those of `words`, by default of all."""
    entries = lexicon.pronunciations
    variants = entries.values() if words is None else map(entries.__getitem__, words)
    return {unit for own in variants for units in own for unit in units}


def flat(lexicon: Lexicon) -> FlatLexicon:
    entries, numbers = lexicon.pronunciations, dict[str, int]()
    spoken = [units for own in entries.values() for units in own]
    phones = [numbers.setdefault(unit, len(numbers)) for units in spoken for unit in units]
    variants, offsets = (
        np.cumsum([0, *map(len, entries.values())]),
        np.cumsum([0, *map(len, spoken)]),
    )
    return FlatLexicon(list(entries), list(numbers), variants, offsets, np.array(phones))


def word_numbers(lexicon: Lexicon, words: Sequence[str]) -> Indices:
    """The place of each of `words` in `flat(lexicon).words`, whatever its letter case, or -1."""
    numbers = {word: number for number, word in enumerate(lexicon.pronunciations)}
    return np.array([numbers.get(lexicon.spelling(word) or "", -1) for word in words], np.int64)
