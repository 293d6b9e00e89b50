"""Reading HTK's label files and master label files."""

import re
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from itertools import takewhile
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import numpy as np

from robustjit._core import InputError, Matrix, check
from robustjit.asr._language.plain_words import is_pause
from robustjit.io._files.access import PathLike, accessing, warn
from robustjit.io._files.blocks import text_lines
from robustjit.io._files.text import is_comment
from robustjit.io._toolkits.htk_text import QUOTED, unquoted

TICKS = 10**7  # of HTK's, in a second

_HEADER = "#!MLF!#"
_TOKEN = re.compile(rf"{QUOTED}(?!\S)|'(?:[^'\\]|\\.)+'(?!\S)|\S+")
_COUNT = re.compile(r"[0-9]{1,18}|-1")
_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,30}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?")
_MOST_SECONDS = 10**5  # a fractional time that is later is in ticks: this is one frame of them

Line = tuple[int, str]


class Labels(NamedTuple):
    """`words`, and the start and end of each in seconds as `times` (words, 2), if all have them."""

    words: tuple[str, ...]
    times: Matrix | None


class _Label(NamedTuple):
    times: list[str]  # none, a start, or a start and an end
    names: list[str]  # from the lowest level up


def read_htk_labels(path: PathLike, *, level: int = 0) -> dict[str, Labels]:
    """Read a label file or a master label file, by ID. Of alternatives, the first counts.

    A line may have several labels, such as a phone and the word that starts there. `level` picks
    the first, 0, or a later one, and -1 the highest.
    """
    level = check.integer("level", level, -1, 99)
    return {name: _at_level(own, level) for name, own in _transcriptions(Path(path)).items()}


def read_htk_words(path: PathLike) -> dict[str, tuple[str, ...]]:
    """The labels of the highest level."""
    found = _transcriptions(Path(path))
    if any(map(_highest, found.values())):
        warn(path, "has several levels of labels, and the highest are taken for the words")
    return {
        name: tuple("_".join(word.split()) for word in _at_level(own, -1).words if word.strip())
        for name, own in found.items()
    }


def _lines(path: Path) -> list[Line]:
    lines = ((number, line.strip()) for number, line in text_lines(path))
    return [(n, line) for n, line in lines if line == "#" or (line and not is_comment(line))]


def _transcriptions(path: Path) -> dict[str, list[_Label]]:
    with accessing(path):
        lines = _lines(path)
        if not any(line.upper() == _HEADER for _, line in lines[:5]):
            if path.suffix.lower() == ".mlf":
                raise InputError(f"does not start with {_HEADER}, as a master label file must")
            return {path.stem: _labels(lines)}
        found: dict[str, list[_Label]] = {}
        for number, name, labels in _definitions(path, lines):
            if found.setdefault(name, labels) is not labels:
                raise InputError(f"line {number}: the ID {name} occurs twice")
        return found


def _definitions(path: Path, lines: Sequence[Line]) -> Iterator[tuple[int, str, list[_Label]]]:
    rest = iter(lines)
    for number, line in rest:
        if line.upper() in (_HEADER, "#"):  # files that were joined have several
            continue
        pattern, *more = map(_name, _TOKEN.findall(line))
        if len(more) == 2 and more[0] in ("->", "=>"):
            for file in _referred(path.parent / more[1], pattern, deep=more[0] == "=>"):
                with accessing(file):
                    yield number, file.stem, _labels(_lines(file))
            continue
        if more or not (line[0] in "\"'" or re.search(r"[/\\.]\w", line)):
            raise InputError(f'line {number}: expected a name such as "*/one.lab", alone')
        own: list[Line] = []
        while (following := next(rest, None)) and following[1] != ".":
            if re.fullmatch(r'".*\.(lab|rec)"', following[1]):
                following = None
                break
            own.append(following)
        if not following:
            raise InputError(f"line {number}: these labels do not end in a line of one dot")
        is_windows = re.search(r"\\[A-Za-z]", line)  # whose separators are no escapes
        yield number, PureWindowsPath(line.strip('"') if is_windows else pattern).stem, _labels(own)


def _referred(folder: Path, pattern: str, *, deep: bool) -> list[Path]:
    if not folder.is_dir():
        raise InputError(f"refers to labels in {folder}, which is not a folder")
    files = sorted(folder.rglob("*") if deep else folder.iterdir())
    wanted = pattern.rpartition("/")[2]
    return [x for x in files if x.suffix in (".lab", ".rec") and fnmatchcase(x.name, wanted)]


def _name(token: str) -> str:
    return unquoted(
        f'"{token[1:-1]}"' if len(token) > 2 and token[0] == token[-1] == "'" else token
    )


def _labels(lines: Sequence[Line]) -> list[_Label]:
    """[start [end]] name [score] {name [score]} [comment], or ESPS's end, colour and name."""
    texts = list(takewhile(lambda line: line != "///", (line for _, line in lines)))
    if "#" in texts:
        rows = [line.split(maxsplit=2) for line in texts[texts.index("#") + 1 :]]
        if rows and all(len(x) == 3 and "." in x[0] and _NUMBER.fullmatch(x[0]) for x in rows):
            starts = ["0.0", *(row[0] for row in rows)]
            return [_Label([a, b], [name]) for a, (b, _, name) in zip(starts, rows, strict=False)]
    return [_label(_TOKEN.findall(line)) for line in texts if line != "#"]


def _label(fields: list[str]) -> _Label:
    def may_be_name(place: int) -> bool:  # as a whole number may, but not a score
        return place < len(fields) and (
            fields[place].isdecimal() or not _NUMBER.fullmatch(fields[place])
        )

    if may_be_name(2) and all(map(_NUMBER.fullmatch, fields[:2])) and _are_in_order(*fields[:2]):
        timed = 2
    else:
        timed = int(may_be_name(1) and bool(_COUNT.fullmatch(fields[0])))
    names, may_be_score = [_name(fields[timed])], True
    for field in takewhile(lambda x: x[0] not in "#;", fields[timed + 1 :]):
        if may_be_score and _NUMBER.fullmatch(field):
            may_be_score = False
        else:
            names.append(_name(field))
            may_be_score = True
    return _Label(fields[:timed], names)


def _are_in_order(start: str, end: str) -> bool:
    """Else the second is a score, after a name that is a number."""
    return float(end) >= 0 or end == "-1"


def _highest(labels: Sequence[_Label]) -> int:
    """The line on which a word starts has every level. A pause may belong to no word."""
    spoken = (label for label in labels if not is_pause(label.names[-1]))
    return len(next(spoken, labels[0]).names) - 1 if labels else 0


def _at_level(labels: Sequence[_Label], level: int) -> Labels:
    level, words = _highest(labels) if level < 0 else level, list[str]()
    spans: list[list[str]] = []
    is_open = False
    for times, names in labels:
        if level < len(names):
            words.append(names[level])
            spans.append(list(times))
            is_open = True
        elif is_open := is_open and not is_pause(names[-1]):  # the word goes on
            spans[-1][1:] = times[1:]
    if any(len(span) < 2 or "-1" in span for span in spans):
        return Labels(tuple(words), None)
    values = np.array(spans, float).reshape(-1, 2)
    in_seconds = any("." in end for _, end in spans) and values.max() < _MOST_SECONDS
    return Labels(tuple(words), values if in_seconds else values / TICKS)
