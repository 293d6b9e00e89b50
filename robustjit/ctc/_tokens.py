"""What each of a network's tokens spells, by the conventions that models use."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from robustjit._core import InputError, check, some
from robustjit.kernels._search.ctc.tables import CONTINUES, MAY_OPEN, OPENS

Tokens: TypeAlias = Iterable[str] | Mapping[str, int]

MAX_TOKENS = 2**20
WORD_PIECE = "##"  # marks the pieces that continue a word, where the others mark its start

BOUNDARIES = "\u2581", "|", " ", "<space>"
_BLANKS = {"", "<blank>", "<blk>", "[blank]", "<ctc_blank>", "<b>", "<eps>", "<epsilon>"}
_PADS = {"<pad>", "[pad]"}
_SPECIAL = re.compile(r"<.+>|\[.+\]")
_BYTE = re.compile(r"<0x([0-7][0-9A-F])>")  # SentencePiece's fallback, where it is a whole letter


class Alphabet(NamedTuple):
    """Each token's `text`, and its `role`: whether it OPENS a word, CONTINUES one or MAY_OPEN."""

    names: tuple[str, ...]
    texts: tuple[str, ...]
    roles: tuple[int, ...]
    blank: int


def listed(tokens: Tokens) -> tuple[str, ...]:
    """In the order of the scores' columns, which a mapping gives as its values."""
    if isinstance(tokens, Mapping):
        numbers = list(tokens.values())
        is_whole = all(isinstance(number, int | np.integer) for number in numbers)
        if not is_whole or sorted(numbers) != list(range(len(numbers))):
            raise InputError("a mapping of tokens must give each a column, from 0 up with no gap")
        tokens = sorted(tokens, key=tokens.__getitem__)
    if not isinstance(tokens, Iterable) or isinstance(tokens, set | frozenset):
        raise InputError(f"tokens must be a list of strings, got {type(tokens).__name__}")
    names = tuple(tokens)
    for name in names:
        if not isinstance(name, str):
            raise InputError(f"tokens must be strings, got {name!r}")
    check.integer("the number of tokens", len(names), 1, MAX_TOKENS)
    return tuple(map(str, names))


def alphabet(
    names: tuple[str, ...], blank: int | str | None, boundary: str | None, *, are_units: bool
) -> Alphabet:
    """If the tokens `are_units` of a lexicon, that says where words end."""
    column = _blank(names, blank)
    names += ("",) * (column == len(names))
    others = [name for k, name in enumerate(names) if k != column]
    mark = _boundary(others, boundary, are_units)
    texts, roles = zip(*(_reading(name, mark) for name in names), strict=True)
    texts, roles = (
        (*own[:column], nothing, *own[column + 1 :])
        for own, nothing in ((texts, ""), (roles, CONTINUES))
    )
    if not any(texts):
        raise InputError("no token spells anything: they are all blanks, boundaries or marks")
    if not are_units and (spaced := [x for x in texts if x and x.split() != [x]]):
        raise InputError(f"a token can start a word but not span two, as {spaced[0]!r} does")
    return Alphabet(names, texts, roles, column)


def _blank(names: Sequence[str], blank: int | str | None) -> int:
    if isinstance(blank, str):
        if blank not in names:
            raise InputError(f"blank must be a column's number or one of the tokens, got {blank!r}")
        return names.index(blank)
    if blank is not None:
        column = check.integer("blank", blank, -len(names), len(names))
        return column + len(names) * (column < 0)
    lower = [name.lower() for name in names]
    found = [k for k, name in enumerate(lower) if name in _BLANKS]
    if not found and lower[:2] == ["<s>", "<pad>"]:  # fairseq's blank is <s>, but not Transformers'
        found = [0, 1]
    found = found or [k for k, name in enumerate(lower) if name in _PADS]
    found = found or [k for k in {0, len(names) - 1} if names[k] == "_"]
    found = found or [0] * (names[0] == "-")
    if len(found) == 1:
        return found[0]
    if found:
        rivals = " or ".join(repr(names[k]) for k in found[:4])
        raise InputError(f"the blank could be {rivals}: give blank= that token or its column")
    raise InputError(
        "no token looks like the blank: give blank= that token or its column, "
        f"which is blank={len(names)} if it comes after the tokens"
    )


def _boundary(names: Sequence[str], boundary: str | None, are_units: bool) -> str:
    if boundary is not None:
        check.instance("boundary", boundary, str)
        if not any(name.startswith(boundary) for name in names):
            raise InputError(f"no token is or starts with the boundary {boundary!r}")
        return boundary
    if are_units:
        return next((mark for mark in ("|", " ", "<space>") if mark in names), "")
    pieces = [m for m in ("\u2581", WORD_PIECE) if any(x.startswith(m) and x != m for x in names)]
    found = pieces or [mark for mark in BOUNDARIES if mark in names]
    if len(found) == 1:
        return found[0]
    if found:
        rivals = some([*map(repr, found)])
        raise InputError(f"words could be parted by any of {rivals}: give boundary= one of them")
    raise InputError(
        "no token parts words, as | or a space would: give boundary= the one that does, "
        'boundary="" for a script with no spaces, or lexicon= if the tokens are phones'
    )


def _reading(name: str, boundary: str) -> tuple[str, int]:
    if name == boundary != WORD_PIECE and name:
        return "", OPENS
    if byte := _BYTE.fullmatch(name):
        letter = chr(int(byte[1], 16))
        return ("", OPENS) if letter.isspace() else (letter, CONTINUES)
    if not name.strip() or _SPECIAL.fullmatch(name):
        return "", CONTINUES
    if not boundary:
        return name, MAY_OPEN
    is_marked = name.startswith(boundary) and name != boundary
    text = name.removeprefix(boundary) if is_marked else name
    return text, OPENS if is_marked != (boundary == WORD_PIECE) else CONTINUES


def decomposed(text: str) -> str:
    """With accents apart from their letters, as some models have them for tokens of their own."""
    return unicodedata.normalize("NFD", text)
