"""Words with their times: HTK label files, CTM, JSON and Praat's TextGrid."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import repeat
from pathlib import Path, PureWindowsPath
from typing import NamedTuple, cast

import numpy as np

from robustjit._core import InputError, Matrix, check
from robustjit.asr import Hypothesis, Transcript
from robustjit.asr._language.words import tokens
from robustjit.io._files.access import PathLike, accessing, replacing
from robustjit.io._files.text import read_lines
from robustjit.io._labels.hypotheses import json_text
from robustjit.io._labels.text_grid import text_grid
from robustjit.io._toolkits.htk_text import QUOTED, quoted, unquoted

_TICKS = 10**7  # of HTK's, in a second
_LABEL = re.compile(rf"(?:([0-9]{{1,18}})\s+([0-9]{{1,18}})\s+)?({QUOTED}|\S+)")
_KINDS = ".ctm", ".json", ".mlf", ".lab", ".textgrid"


class Labels(NamedTuple):
    """`words`, and the start and end of each in seconds as `times` (words, 2), if all have them."""

    words: tuple[str, ...]
    times: Matrix | None


def read_htk_labels(path: PathLike) -> dict[str, Labels]:
    """Read a label file or a master label file, by ID. Only each line's first label counts."""
    with accessing(path):
        lines = list(read_lines(path))
        if not lines or lines[0][1].upper() != "#!MLF!#":
            return {Path(path).stem: _labels(lines)}
        found, first = dict[str, Labels](), 1
        for last in (k for k, (_, line) in enumerate(lines) if line == "."):
            number, pattern = lines[first]
            if not re.fullmatch(QUOTED, pattern):
                raise InputError(f'line {number}: expected a name such as "*/one.lab", alone')
            if (name := PureWindowsPath(unquoted(pattern)).stem) in found:
                raise InputError(f"line {number}: the ID {name} occurs twice")
            found[name], first = _labels(lines[first + 1 : last]), last + 1
        if first < len(lines):
            raise InputError(
                f"line {lines[first][0]}: these labels do not end in a line of one dot"
            )
        return found


def _labels(lines: Iterable[tuple[int, str]]) -> Labels:
    words, times = [], []
    for _, line in lines:
        if line == "///":  # alternatives follow
            break
        if match := _LABEL.match(line):
            words.append(unquoted(match[3]))
            times += [(int(match[1]) / _TICKS, int(match[2]) / _TICKS)] if match[1] else []
    return Labels(tuple(words), np.reshape(times, (-1, 2)) if len(times) == len(words) else None)


def label_format(path: PathLike, recordings: int) -> str:
    if (kind := Path(path).suffix.lower()) not in _KINDS:
        raise InputError(f"{path}: the name must end in .json, .ctm, .mlf, .lab or .TextGrid")
    if kind in (".lab", ".textgrid") and recordings != 1:
        raise InputError(f"{path}: holds one recording, not {recordings}: write .ctm or .mlf")
    return kind


def write_transcripts(
    path: PathLike,
    transcripts: Mapping[str, Transcript | Hypothesis | Sequence[Hypothesis]],
    *,
    duration: float = 0.0,
) -> None:
    """Write words and times by ID as `.ctm`, `.json` or `.mlf`, or one as `.lab` or `.TextGrid`.

    CTM also has a hypothesis's confidences. JSON has all of a list of them, and the rest its first.
    A TextGrid spans the audio's `duration` in seconds, and at least the words.
    """
    duration = check.real("duration", duration, 0.0, 1e9)
    kind = label_format(path, len(transcripts))
    lists = {name: _checked(name, transcripts[name]) for name in tokens("IDs", transcripts)}
    if kind == ".json":
        lines = [json_text(lists)]
    else:
        lines = [
            line for name, own in lists.items() for line in _lines(kind, name, own[0], duration)
        ]
    with replacing(path) as file:
        file.writelines(f"{line}\n".encode() for line in ["#!MLF!#"] * (kind == ".mlf") + lines)


def _checked(
    name: str, given: Transcript | Hypothesis | Sequence[Hypothesis]
) -> list[Transcript | Hypothesis]:
    checked: list[Transcript | Hypothesis] = []
    for found in cast(Sequence[Hypothesis], [given] if hasattr(given, "words") else given):
        words = tokens("words", found.words)
        times: Matrix = np.zeros((0, 2))
        if words:
            times = check.numbers("times", found.times, (len(words), 2), least=0.0)
        if (np.diff(times.ravel()) < -1e-9).any():
            raise InputError(f"{name}: the times must be in order")
        if not isinstance(found, Hypothesis):
            checked.append(Transcript(words, times, getattr(found, "score", 0.0)))
            continue
        if words:
            check.numbers("confidences", found.confidences, (len(words),), least=0.0, most=1.0)
        checked.append(found._replace(words=words, times=times))
    if not checked:
        raise InputError(f"{name}: has no hypotheses")
    return checked


def _lines(kind: str, name: str, found: Transcript | Hypothesis, duration: float) -> Iterable[str]:
    spans = list(zip(found.words, found.times.round(7).tolist(), strict=True))
    if kind == ".textgrid":
        end = max([duration, *(span[1] for _, span in spans)]) or 1.0
        return text_grid(end, {name: [(word, a, b) for word, (a, b) in spans]})
    if kind == ".ctm":
        sure = (
            found.confidences.tolist() if isinstance(found, Hypothesis) and spans else repeat(None)
        )
        return (
            ctm_line(name, word, a, b, p) for (word, (a, b)), p in zip(spans, sure, strict=False)
        )
    own = [f"{a * _TICKS:.0f} {b * _TICKS:.0f} {quoted(word)}" for word, (a, b) in spans]
    return [quoted(f"*/{name}.lab"), *own, "."] if kind == ".mlf" else own


def ctm_line(name: str, word: str, start: float, end: float, confidence: float | None) -> str:
    line = f"{name} 1 {start:.3f} {end - start:.3f} {word}"
    return line if confidence is None else f"{line} {confidence:.3f}"
