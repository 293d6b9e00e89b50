"""Phones that get a model of their own for one position in the word.

Such a unit is named by the phone, a space and the position, as in "IY final". No phone has a space
in it, so the names cannot clash. The plain phone serves every other position.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

from robustjit.asr._lexicon import Lexicon

_LEAST_TOKENS = 20  # times that a phone must be said in a position to be modelled apart there


def positioned(phones: Sequence[str]) -> list[str]:
    """The name that each phone of a word would have as a unit of its position."""
    if len(phones) == 1:
        return [f"{phones[0]} alone"]
    positions = ["initial", *["medial"] * (len(phones) - 2), "final"]
    return [f"{phone} {position}" for phone, position in zip(phones, positions, strict=True)]


def position_units(lexicon: Lexicon, words: Iterable[str]) -> set[str]:
    """The positions that `words` have often enough. Each phone's commonest is left to the plain
    phone, which is then well trained for the rare and the unheard ones.
    """
    tokens: dict[str, dict[str, float]] = {}
    for word, count in Counter(words).items():
        variants = lexicon.pronunciations[word]
        for phones in variants:
            for phone, unit in zip(phones, positioned(phones), strict=True):
                counts = tokens.setdefault(phone, {})
                counts[unit] = counts.get(unit, 0.0) + count / len(variants)
    return {
        unit
        for counts in tokens.values()
        for count, unit in sorted((count, unit) for unit, count in counts.items())[:-1]
        if count >= _LEAST_TOKENS
    }
