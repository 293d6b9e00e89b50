"""A large text file, a block of lines at a time. It reads as `text.read_lines` would read it."""

import codecs
import re
from collections.abc import Iterator
from io import BufferedIOBase
from itertools import dropwhile

from robustjit._core import InputError
from robustjit.io._files.access import PathLike
from robustjit.io._files.text import (
    MAX_BYTES,
    encoding_of,
    is_comment,
    too_large,
    undecodable,
    unpacked,
)

MAX_LINE = 2**24  # characters
BLOCK = 2**18  # bytes: few enough that the arrays made of them stay in the cache

_OPENING = 2**16  # bytes
_RETURNS = re.compile(r"\r+(\n?)")


def text_blocks(
    stream: BufferedIOBase, head: bytes = b"", limit: int = MAX_BYTES, *, lenient: bool = False
) -> Iterator[tuple[int, str]]:
    """Runs of whole lines with plain ends, each with the number of its first line.

    `head` is what has been read from `stream` already. If `lenient`, each byte that is not valid
    UTF-8 comes as a lone surrogate.
    """
    data = head + stream.read(BLOCK)
    encoding, number, pending, size = encoding_of(data), 1, "", 0
    errors = "surrogateescape" if lenient and encoding == "utf-8" else "strict"
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    while True:
        if (size := size + len(data)) > limit:
            raise too_large(limit)
        try:
            text = pending + decoder.decode(data, final=not data)
        except UnicodeDecodeError as error:
            before = pending + error.object[: error.start].decode(encoding, "replace")
            raise undecodable(number + _plain(before).count("\n"), error, encoding) from error
        if "\0" in text:
            raise InputError("is not a text file")
        if not data:
            has_mark = text.rstrip().endswith("\x1a")  # DOS's end of a file
            yield number, _plain(text.rstrip()[:-1] if has_mark else text)
            return
        last = len(text.rstrip())  # the last line, or its end, may go on in the next block
        if cut := 1 + max(text.rfind("\n", 0, last), text.rfind("\r", 0, last)):
            yield number, (whole := _plain(text[:cut]))
            number += whole.count("\n")
        if len(pending := text[cut:]) > MAX_LINE:
            raise InputError(f"line {number}: is longer than the limit of {MAX_LINE:,} characters")
        data = stream.read(BLOCK)


def text_lines(path: PathLike, limit: int = MAX_BYTES) -> Iterator[tuple[int, str]]:
    """Every line and its number, with the blank ones and the comments. May be gzipped."""
    with unpacked(path) as stream:
        for number, block in text_blocks(stream, limit=limit):
            yield from enumerate(block.removesuffix("\n").split("\n"), number)


def opening_of(path: PathLike) -> str:
    """The start of a file as text, whatever it holds, from its first line that is no comment."""
    with unpacked(path) as stream:
        data = stream.read(_OPENING)
    lines = _plain(data.decode(encoding_of(data), "replace")).split("\n")
    return "\n".join(dropwhile(lambda x: not x.strip() or is_comment(x), lines)).lstrip(" ")


def _plain(text: str) -> str:
    text = text.replace("\ufeff", "").replace("\u200b", "")
    if "\r" not in text:
        return text
    if "\r\r" in text:
        return _RETURNS.sub(lambda run: run[1] or "\n" * len(run[0]), text)
    return text.replace("\r\n", "\n").replace("\r", "\n")
