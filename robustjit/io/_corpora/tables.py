"""The rows of a CSV or TSV file."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from robustjit._core import InputError, naming, some
from robustjit.io._corpora.columns import Columns, columns, known
from robustjit.io._corpora.locating import AUDIO
from robustjit.io._corpora.rows import MAX_BYTES, Row
from robustjit.io._files.access import warn
from robustjit.io._files.blocks import text_lines
from robustjit.io._files.text import is_comment

Line = tuple[int, str]

_TITLES = 20  # lines that may come before the header
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_NAMES_AUDIO = re.compile(rf"\w(?:{'|'.join(map(re.escape, AUDIO))})\b", re.IGNORECASE)


class Head(NamedTuple):
    place: int  # among the lines
    delimiter: str
    names: list[str]


def header_of(lines: Sequence[str], needs: str = "path") -> Head | None:
    """The first of the lines that name the most columns, since a title may name one by chance."""
    best, most = None, 0
    for place, line in enumerate(lines[:_TITLES]):
        for delimiter in "\t,;|":
            roles = known(names := line.split(delimiter))
            if needs in roles and len(roles) > most:
                best, most = Head(place, delimiter, names), len(roles)
    return best


def table_rows(path: Path, *, needs_audio: bool) -> Iterator[Row]:
    lines = ((number, line) for number, line in text_lines(path, MAX_BYTES) if line.strip())
    opening = list(islice(lines, _TITLES))
    texts = [line for _, line in opening]
    if not (head := header_of(texts) or (None if needs_audio else header_of(texts, "id"))):
        if texts and all("|" in line for line in texts):
            yield from _lj_speech(chain(opening, lines))
            return
        raise InputError(
            "is not a manifest: it needs a header row with a column of paths, such as "
            "path,text,speaker"
        )
    with naming(f"line {opening[head.place][0]}"):
        (_, names), *_ = _cells([opening[head.place]], head, None)
        layout = columns(names)
        if not layout.places.keys() & {"path", "id"}:
            raise InputError("bad quoting in the header")
    skipped = [str(number) for number, line in opening[: head.place] if _NAMES_AUDIO.search(line)]
    body, short = _uncommented(chain(opening[head.place + 1 :], lines), head, layout, skipped), []
    for number, cells in _cells(body, head, layout):
        if any(cells[len(names) :]):
            raise InputError(
                f"line {number}: has more cells than the header: quote those with a separator"
            )
        if cells == names:  # as where files were joined
            skipped.append(str(number))
        elif any(cells):
            if len(cells) <= max(layout.places.values()):
                short.append(str(number))
            yield Row.of(number, layout, cells)
    if skipped:
        warn(path, f"left out as a title, a comment or a second header: line {some(skipped)}")
    if short:
        warn(path, f"has fewer cells than the header on line {some(short)}")


def _lj_speech(lines: Iterable[Line]) -> Iterator[Row]:
    """ID|TEXT|NORMALISED TEXT, with no header."""
    layout = columns(["path", "text"])
    for number, line in lines:
        name, *texts = (cell.strip() for cell in line.split("|"))
        if not 1 <= len(texts) <= 2 or any(text.isdecimal() for text in texts[1:]):
            raise InputError(f"line {number}: is not ID|TEXT: add a header row such as path|text")
        yield Row.of(number, layout, [name, texts[-1] or texts[0]])


def _uncommented(
    lines: Iterable[Line], head: Head, layout: Columns, skipped: list[str]
) -> Iterator[Line]:
    """A row may start as a comment does: with empty cells, or with its text."""
    for number, line in lines:
        if is_comment(content := line.lstrip(" ")) and not content.startswith(head.delimiter):
            is_whole = line.count(head.delimiter) >= len(head.names) - 1 > 0
            if not (is_whole and layout.places.get("text") == 0):
                skipped += [str(number)] * (is_whole or bool(_NAMES_AUDIO.search(line)))
                continue
        yield number, line


def _cells(
    lines: Iterable[Line], head: Head, layout: Columns | None
) -> Iterator[tuple[int, list[str]]]:
    if head.delimiter in ",;":
        yield from _csv_cells(lines, head.delimiter)
        return
    text = layout.places.get("text") if layout else None
    quotes_all = head.names[0].strip().startswith('"')
    is_common_voice = layout and layout.names.get("text") == "sentence"
    for number, line in lines:
        cells = [cell.strip() for cell in line.split(head.delimiter)]
        for k, cell in enumerate(cells) if '"' in line else ():
            # Quotes are text, but for those that a spreadsheet must have put round a whole cell.
            if (quoted := _QUOTED.fullmatch(cell)) and (
                k != text or quotes_all or '""' in cell or ("," in cell and not is_common_voice)
            ):
                cells[k] = quoted[1].replace('""', '"').strip()
        yield number, cells


def _csv_cells(lines: Iterable[Line], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    taken: list[Line] = []  # for the row in hand

    def texts() -> Iterator[str]:
        for line in lines:
            taken.append(line)
            yield line[1].rstrip() + "\n"

    try:
        for cells in csv.reader(texts(), delimiter=delimiter, skipinitialspace=True, strict=True):
            if len(taken) > 1 and any("\n" in x and _NAMES_AUDIO.search(x) for x in cells):
                raise csv.Error(f"a quote on line {taken[0][0]} runs on over another row")
            yield taken[0][0], [cell.strip() for cell in cells]
            taken.clear()
    except csv.Error as error:
        raise InputError(f"line {taken[-1][0]}: bad quoting: {error}") from error
