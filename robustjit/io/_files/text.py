"""Decoding text files. `blocks.py` does so piece by piece, by the same rules."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path

from robustjit._core import InputError
from robustjit.io._files.access import PathLike, accessing

MAX_BYTES = 2**28

_MARKS = (  # UTF-32 first: its little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_JAVA_NAMES = {"JIS": "iso2022_jp", "WINDOWS-31J": "cp932"}  # those that Python does not know
_LINE_END = re.compile(r"\r*\n|\r")
_INVISIBLE = re.compile("[\ufeff\u200b]|\x1a\\s*$")  # marks left by joining files, and DOS's end
_COMMENT = re.compile(r"#+(\s|$)|;;")


def read_lines(path: PathLike) -> Iterator[tuple[int, str]]:
    """Each line's number and text, without blank lines and comments. May be gzipped."""
    for number, line in enumerate(_LINE_END.split(_INVISIBLE.sub("", _decode(_read(path)))), 1):
        if (content := line.strip()) and not _COMMENT.match(content):
            yield number, content


def read_text(path: PathLike, *, declaration: re.Pattern[bytes] | None = None) -> str:
    """All the text, with plain line ends. May be gzipped.

    If the file starts with `declaration`, the first group of that names its encoding.
    """
    data = _read(path)
    is_plain = data.isascii() and b"\x1b" not in data
    declared = declaration.match(data) if declaration and not is_plain else None
    text = _decode_as(data, declared[1].decode()) if declared else _decode(data)
    return _LINE_END.sub("\n", _INVISIBLE.sub("", text))


def keyed_lines(path: PathLike, needs: str | None = None) -> Iterator[tuple[str, str]]:
    """Each line's ID and the rest of it."""
    return ((name, rest) for _, name, rest in numbered_entries(path, needs))


def numbered_entries(path: PathLike, needs: str | None) -> Iterator[tuple[int, str, str]]:
    seen: dict[str, int] = {}
    with accessing(path):
        for number, line in read_lines(path):
            name, *rest = line.split(maxsplit=1)
            if name in seen:
                raise InputError(f"line {number}: the ID {name} is already on line {seen[name]}")
            if needs and not rest:
                raise InputError(f"line {number}: {name} needs {needs} after it")
            seen[name] = number
            yield number, name, "".join(rest)


@contextmanager
def unpacked(path: PathLike) -> Iterator[BufferedIOBase]:
    """The bytes of a file that may be gzipped."""
    with Path(path).open("rb") as file:
        try:
            yield gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        except (EOFError, zlib.error) as error:
            raise InputError(f"the gzip data is damaged: {error}") from error


def _decode_as(data: bytes, declared: str) -> str:
    encoding = _JAVA_NAMES.get(declared.upper(), declared)
    try:
        if b"#".decode(encoding, "replace") != "#":  # the declaration itself was read as ASCII
            raise InputError(f"line 1: says that it is in {declared}, but is not")
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = len(_LINE_END.split(data[: error.start].decode("latin-1")))
        raise InputError(
            f"line {line}: byte 0x{data[error.start]:02X} is not valid {declared}, which the file "
            "says is its encoding"
        ) from error
    except (LookupError, UnicodeError) as error:
        raise InputError(f"line 1: the encoding {declared} is unknown: use UTF-8") from error


def encoding_of(data: bytes) -> str:
    """From the start of a file, or all of it."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    # UTF-16 without a mark shows in the zero half of each ASCII character.
    even, odd = data[::2].count(0), data[1::2].count(0)
    if encoding == "utf-8" and max(even, odd) > len(data) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return encoding


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def undecodable(line: int, error: UnicodeDecodeError, encoding: str) -> InputError:
    return InputError(
        f"line {line}: byte 0x{error.object[error.start]:02X} is not valid {encoding.upper()}, and "
        "the file does not say what its encoding is: save it as UTF-8"
    )


def too_large(limit: int) -> InputError:
    return InputError(f"is larger than the limit of {limit >> 20} MiB for a text file")


def _read(path: PathLike) -> bytes:
    with unpacked(path) as stream:
        data = stream.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise too_large(MAX_BYTES)
    return data


def _decode(data: bytes) -> str:
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = len(_LINE_END.split(data[: error.start].decode(encoding, "replace")))
        raise undecodable(line, error, encoding) from error
    if "\0" in text:
        raise InputError("is not a text file")
    return text
