"""How words are pronounced."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, count, pairwise, repeat

import numpy as np

from robustjit._core import Indices, InputError, check, some
from robustjit.asr._language.flat_lexicon import FlatLexicon as FlatLexicon
from robustjit.asr._language.flat_lexicon import grouped, joined, kept_counts, selected, tidied
from robustjit.asr._language.guessing.joint_sequences import JointSequences, learn
from robustjit.asr._language.words import Words, folded, tokens

Variants = tuple[tuple[str, ...], ...]

_AMBIGUOUS = -2


class _Pronunciations(Mapping[str, Variants]):
    """A word's tuples are made when it is asked for: a large lexicon's would take long."""

    def __init__(self, arrays: FlatLexicon, numbers: dict[str, int] | None = None) -> None:
        self.arrays = tidied(arrays)
        if numbers and len(numbers) == len(self):
            self.numbers = numbers

    def __getitem__(self, word: str) -> Variants:
        (_, units, variants, offsets, phones), number = self.arrays, self.numbers[word]
        edges = offsets[variants[number] : variants[number + 1] + 1].tolist()
        return tuple(tuple([units[u] for u in phones[a:b].tolist()]) for a, b in pairwise(edges))

    def __contains__(self, word: object) -> bool:
        return word in self.numbers

    def __iter__(self) -> Iterator[str]:
        return iter(self.arrays.words)

    def __len__(self) -> int:
        return len(self.arrays.words)

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> tuple[object, ...]:
        return _Pronunciations, (self.arrays,)

    @cached_property
    def numbers(self) -> dict[str, int]:
        return dict(zip(self.arrays.words, count()))

    @cached_property
    def folded_numbers(self) -> dict[str, int]:
        text = "\n".join(self.arrays.words)
        if (plain := folded(text)) == text:
            return self.numbers
        keys = plain.split("\n")
        numbers = dict(zip(keys, count()))
        if len(numbers) < len(keys):
            numbers |= {key: _AMBIGUOUS for k, key in enumerate(keys) if numbers[key] != k}
        return numbers

    @cached_property
    def joint_sequences(self) -> JointSequences:
        return learn(self.arrays)

    def number(self, word: str) -> int:
        """Whatever its letter case, or -1."""
        if (number := self.numbers.get(word)) is None:
            number = self.folded_numbers.get(folded(word), -1)
        if number == _AMBIGUOUS:
            matches = (own for own in self if folded(own) == folded(word))
            raise InputError(f"the word {word} could be the lexicon's {' or '.join(matches)}")
        return number


@dataclass(frozen=True, init=False)
class Lexicon:
    """Each word's pronunciations, as sequences of units (phones, or the word itself).

    >>> lexicon = Lexicon({"OH": "OW", "ZERO": ["Z IH R OW", "Z IY R OW"]})
    >>> lexicon.spelling("zero"), lexicon.pronunciations["OH"]
    ('ZERO', (('OW',),))
    """

    pronunciations: Mapping[str, Variants]

    def __init__(self, pronunciations: Mapping[str, str | Iterable[Words]]) -> None:
        words, spoken, numbers = list[str](), list[tuple[str, ...]](), dict[str, int]()
        for word in tokens("words", pronunciations):
            given = pronunciations[word]
            variants = [tokens("units", v) for v in ([given] if isinstance(given, str) else given)]
            if not variants or not all(variants):
                raise InputError(f"the word {word} has an empty pronunciation")
            words += [word] * len(variants)
            spoken += variants
        phones = [numbers.setdefault(unit, len(numbers)) for units in spoken for unit in units]
        lengths = np.array([*map(len, spoken)], np.int64)
        entries = grouped(words, list(numbers), lengths, np.array(phones, np.int64))
        check.set_frozen_fields(self, pronunciations=_Pronunciations(*entries))

    def spelling(self, word: str) -> str | None:
        """The lexicon's own spelling of `word`, whatever its letter case, or None."""
        number = _entries(self).number(word)
        return None if number < 0 else flat(self).words[number]


def from_flat(arrays: FlatLexicon, numbers: dict[str, int] | None = None) -> Lexicon:
    """Of consistent arrays, and each word's place if that is at hand. They become its own."""
    lexicon = object.__new__(Lexicon)
    check.set_frozen_fields(lexicon, pronunciations=_Pronunciations(arrays, numbers))
    return lexicon


def flat(lexicon: Lexicon) -> FlatLexicon:
    return _entries(lexicon).arrays


def joint_sequences(lexicon: Lexicon) -> JointSequences:
    """How its spellings are said. This is learnt when first asked for."""
    return _entries(lexicon).joint_sequences


def extended(lexicon: Lexicon, pronunciations: Mapping[str, Variants]) -> Lexicon:
    """With further words."""
    if not pronunciations:
        return lexicon
    return from_flat(joined(flat(lexicon), flat(Lexicon(pronunciations))))


def spelled(lexicon: Lexicon, words: Iterable[str]) -> list[str]:
    """The lexicon's spelling of words that must all be in it."""
    given, own = list(words), flat(lexicon).words
    numbers = [*map(_entries(lexicon).number, given)]
    if missing := {word: None for word, k in zip(given, numbers, strict=True) if k < 0}:
        raise InputError(f"not in the lexicon: {some(missing)}")
    return [own[number] for number in numbers]


def units_in(lexicon: Lexicon, words: Iterable[str] | None = None) -> set[str]:
    """Those of `words`, by default of all."""
    if words is None:
        return set(flat(lexicon).units)
    return {unit for word in words for units in lexicon.pronunciations[word] for unit in units}


def word_numbers(lexicon: Lexicon, words: Sequence[str]) -> Indices:
    """The place of each of `words` in `flat(lexicon).words`, whatever its letter case, or -1."""
    entries = _entries(lexicon)
    numbers = np.fromiter(map(entries.numbers.get, words, repeat(-1)), np.int64, len(words))
    others = np.flatnonzero(numbers < 0)
    numbers[others] = [entries.number(words[k]) for k in others.tolist()]
    return numbers


def without_units(lexicon: Lexicon, units: Collection[str]) -> tuple[Lexicon | None, list[str]]:
    """Drop the pronunciations that use any of `units`: what is left, and the words that are not."""
    arrays = flat(lexicon)
    if not (is_dropped := np.array([unit in units for unit in arrays.units])).any():
        return lexicon, []
    keep = ~np.logical_or.reduceat(is_dropped[arrays.phones], arrays.offsets[:-1])
    lost = list(compress(arrays.words, (kept_counts(arrays, keep) == 0).tolist()))
    return from_flat(selected(arrays, keep)) if keep.any() else None, lost


def _entries(lexicon: Lexicon) -> _Pronunciations:
    assert isinstance(lexicon.pronunciations, _Pronunciations)
    return lexicon.pronunciations
