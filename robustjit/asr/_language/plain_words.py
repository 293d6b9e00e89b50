"""The words that were said, out of a transcript with punctuation and marks of other sounds."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from robustjit.asr._language.words import folded, is_filler, is_marker

Choice: TypeAlias = list[list["str | Choice"]]  # sclite's { um / uh / @ }

_PAUSES = {
    *("sil", "sp", "spn", "nsn", "<eps>", "sent-start", "sent-end", "!sent_start", "!sent_end"),
    *("!enter", "!exit", "!null"),
}
_MARK = re.compile(r"(\[[^\[\]]{1,40}\]|<[^<>]{1,40}>|\{[^{}/]{1,40}\}|\+\+[^\s+]+\+\+)")
_BREAK = re.compile(
    r"--+|\.{2,}|[\u2013-\u2015\u2026;!?\u3001\u3002\uff01\uff0c\uff1f]|(?<!\d),|,(?!\d)"
)
_UNSEEN = re.compile(r"\x1b\[[0-9;]*m|[\0\xad]")  # a terminal's colours, padding, soft hyphens
_VARIANT = re.compile(r"(?<=\w)\(\d+\)$")
_APOSTROPHES = str.maketrans(dict.fromkeys("\u2018\u2019\u02bc", "'"))
_SAID = "#%&@_'"  # punctuation to Unicode, but said aloud or a part of a word
_DEEPEST = 20


def is_pause(word: str) -> bool:
    """Whether it is a toolkit's name for silence, for noise, or for a sentence's end."""
    return folded(word) in _PAUSES or is_marker(word)


def plain_words(
    words: Sequence[str], is_listed: Callable[[str], object] | None = None, *, fillers: bool = False
) -> tuple[str, ...]:
    """Without punctuation and pauses, and without marks such as [noise] unless `fillers`.

    Where `is_listed` says which words a lexicon has, those stay as they are written.

    >>> plain_words('"Well, [door slams] it\\'s sil well-known--isn\\'t it?"'.split())
    ('Well', "it's", 'well-known', "isn't", 'it')
    """
    listed, found = is_listed or (lambda _: False), list[str]()
    for place, piece in enumerate(_MARK.split(_UNSEEN.sub("", " ".join(words)))):
        if place % 2:
            mark = "_".join(piece.split())
            if listed(mark) or (fillers and not is_pause(mark)):
                found.append(mark if listed(mark) or is_filler(mark) else f"[{mark[1:-1]}]")
            continue
        for word in _unquoted(piece.split(), listed):
            if listed(word):
                found.append(word)
            elif not is_pause(word):
                found += [word] if word.isalnum() else _pieces(word, listed)
    return tuple(found)


def _unquoted(words: list[str], listed: Callable[[str], object]) -> list[str]:
    """Apostrophes that come in a pair are quotes, unlike those of 'tis and of goin'."""
    opened = None
    for k, word in enumerate(words):
        if word.isalnum() or listed(word):
            continue
        words[k] = word = word.translate(_APOSTROPHES)
        if opened is None and re.match(r"\W*'\w", word):
            opened = k
        if opened is not None and re.search(r"'\W*$", word):
            words[opened] = words[opened].replace("'", "", 1)
            words[k], opened = "".join(words[k].rsplit("'", 1)), None
    return words


def _pieces(written: str, listed: Callable[[str], object]) -> Iterator[str]:
    for piece in _BREAK.split(_VARIANT.sub("", written)):
        if not (word := _trimmed(piece)):
            continue
        forms = [word], [word + "." * (f"{word}." in piece)], [word.strip("'")], word.split("-")
        own = next((parts for parts in forms if all(parts) and all(map(listed, parts))), None)
        yield from own or [word] * (not is_pause(word))


def _trimmed(word: str) -> str:
    """Without the punctuation around it, but with the sign or the point of a number."""
    kept = [
        k
        for k, c in enumerate(word)
        if c != "'" and (c in _SAID or unicodedata.category(c)[0] != "P")
    ]
    if not kept:
        return ""
    first, last = kept[0], kept[-1] + 1
    before = word[first - 1 : first] if first else ""
    first -= before == "'" or (before in ("-", ".") and word[first].isdigit())
    return word[first : last + (word[last : last + 1] == "'")]


def choices(words: Sequence[str]) -> list[str | Choice]:
    """Words, and the choices between them. Braces that do not pair up are left as they are."""
    text = " ".join(words)
    if "{" not in text or "/" not in text:
        return list(words)
    kept = (x if _MARK.fullmatch(x) else re.sub(r"[{}/]", r" \g<0> ", x) for x in words)
    stack: list[Choice] = [[[]]]
    for word in " ".join(kept).split():
        if word == "{" and len(stack) < _DEEPEST:
            stack.append([[]])
        elif len(stack) == 1 or word not in ("}", "/", "@"):
            stack[-1][-1].append(word)
        elif word == "/":
            stack[-1].append([])
        elif word == "}" and len(closed := stack.pop()) > 1:  # else a mark, as in {door slams}
            stack[-1][-1].append(closed)
    return stack[0][0] if len(stack) == 1 else list(words)


def first_choices(items: Sequence[str | Choice]) -> list[str]:
    return [
        x for item in items for x in ([item] if isinstance(item, str) else first_choices(item[0]))
    ]
