"""What alignment gives."""

from collections.abc import Mapping
from typing import NamedTuple


class AlignedPhone(NamedTuple):
    """A unit of the lexicon, from `start` to `end` in seconds, with a `confidence` from 0 to 1."""

    text: str
    start: float
    end: float
    confidence: float


class AlignedWord(NamedTuple):
    """A word as it was typed. If it was not `spoken`, it has no phones and no length."""

    text: str
    start: float
    end: float
    confidence: float
    spoken: bool
    phones: tuple[AlignedPhone, ...]


class Alignment(NamedTuple):
    """All the `words` of a text, in a recording of `duration` seconds.

    `skipped` has the start and end of each sound that is not in the text, and `guessed` the units
    of each word that the lexicon lacked. `confidence` is the words', weighted by their letters.
    `doubts` gives reasons to check the result. `matches` says if the text seems to be the audio's.
    """

    words: tuple[AlignedWord, ...]
    duration: float
    skipped: tuple[tuple[float, float], ...]
    guessed: Mapping[str, tuple[str, ...]]
    confidence: float
    matches: bool
    doubts: tuple[str, ...]
