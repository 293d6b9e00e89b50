"""What counts as a word, and when two spellings are the same one."""

import unicodedata
from collections.abc import Iterable
from typing import TypeAlias

from robustjit._core import InputError

START, END = "<s>", "</s>"
_MARKERS = {START, END, "<sil>", "!sil"}  # other toolkits' marks for what is never output

Words: TypeAlias = str | Iterable[str]


def folded(word: str) -> str:
    """A key that ignores letter case and how accents are encoded."""
    return unicodedata.normalize("NFC", word).casefold()


def is_marker(word: str) -> bool:
    return folded(word) in _MARKERS


def tokens(name: str, words: Words) -> tuple[str, ...]:
    """A string split at white space, or strings that hold none."""
    result = tuple(words.split() if isinstance(words, str) else words)
    for word in result:
        if not isinstance(word, str) or word.split() != [word]:
            raise InputError(f"{name} must be non-empty strings without spaces, got {word!r}")
    return result


def spoken(words: Words) -> tuple[str, ...]:
    """The words of a transcript, without sentence and silence markers."""
    return tuple(word for word in tokens("words", words) if not is_marker(word))
