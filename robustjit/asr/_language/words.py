"""What counts as a word, and when two spellings are the same one."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import TypeAlias

from robustjit._core import InputError

START, END, UNKNOWN = "<s>", "</s>", "<unk>"
_MARKERS = {START, END, "<sil>", "!sil"}  # other toolkits' marks for what is never output
_LIKE_A_MARKER = re.compile(r"\n([<!].*)")
_NOT_SPEECH = re.compile(r"\[.+\]|<.+>|\+\+.+\+\+")

Words: TypeAlias = str | Iterable[str]


def folded(word: str) -> str:
    """A key that ignores letter case and how accents are encoded."""
    return unicodedata.normalize("NFC", word).casefold()


def is_marker(word: str) -> bool:
    return folded(word) in _MARKERS


def is_filler(word: str) -> bool:
    """Whether it is written as corpora mark other sounds: [noise], <unk> or ++BREATH++."""
    return bool(_NOT_SPEECH.fullmatch(word))


def markers(words: Sequence[str]) -> list[str]:
    """Those among `words`, found without folding them all."""
    return [word for word in _LIKE_A_MARKER.findall("\n" + "\n".join(words)) if is_marker(word)]


def tokens(name: str, words: Words) -> tuple[str, ...]:
    """A string split at white space, or strings that hold none."""
    result = tuple(words.split() if isinstance(words, str) else words)
    with suppress(TypeError):  # all at once, as a language model has many
        if all(result) and (text := "".join(result)).split() == [text]:
            return result
    for word in result:
        if not isinstance(word, str) or word.split() != [word]:
            raise InputError(f"{name} must be non-empty strings without spaces, got {word!r}")
    return result


def distinct_tokens(name: str, words: Words) -> tuple[str, ...]:
    result = tokens(name, words)
    if len(set(result)) < len(result):
        raise InputError(f"{Counter(result).most_common(1)[0][0]} is listed twice")
    return result


def spoken(words: Words) -> tuple[str, ...]:
    """The words of a transcript, without sentence and silence markers."""
    return tuple(word for word in tokens("words", words) if not is_marker(word))
