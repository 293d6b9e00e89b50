"""Transcripts as text: `ID WORD ...` lines, sclite's `trn` and CTM, and one recording's words."""

import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from robustjit._core import InputError
from robustjit.asr._language.plain_words import is_pause
from robustjit.asr._language.words import spoken
from robustjit.io._files.access import PathLike, accessing
from robustjit.io._files.text import read_lines, read_text
from robustjit.io._labels.htk_labels import read_htk_words

Line = tuple[int, str]
Entry = tuple[int, str, tuple[str, ...]]  # a line's number, its ID and its words

_TRN = re.compile(r"(?<![^\s>])\(\s*([^\s()]+)(?:\s+-?[0-9.]+)?\s*\)$")  # Sphinx adds a score
_TIMED = re.compile(r"\s*[0-9]+(\.[0-9]+)?\s+[0-9]+(\.[0-9]+)?\s+\S")


def read_transcripts(path: PathLike) -> dict[str, tuple[str, ...]]:
    """Read `ID WORD WORD ...` lines, or `WORD WORD ... (ID)` ones. An ID alone has no words."""
    with accessing(path):
        suffixes = [suffix.lower() for suffix in Path(path).suffixes]
        if ".stm" in suffixes:
            raise InputError("is in STM, which is scored by time: use sclite, or give a .trn")
        lines = list(read_lines(path))
        if _is_trn(lines, is_named=bool({".trn", ".transcription"} & {*suffixes})):
            return by_id(trn_entries(lines))
        fields = ((number, line.split()) for number, line in lines)
        return by_id((number, name, spoken(words)) for number, (name, *words) in fields)


def _is_trn(lines: list[Line], *, is_named: bool) -> bool:
    """A line that starts with its ID may also end in a remark, such as (laughs)."""
    ends = [match[1] for _, line in lines if (match := _TRN.search(line))]
    if is_named or 2 * len(ends) <= len(lines):
        return is_named and bool(ends)

    def likeness_to_ids(names: list[str]) -> tuple[bool, bool]:
        return len(set(names)) == len(names), all(re.search(r"\d", name) for name in names)

    return likeness_to_ids(ends) >= likeness_to_ids([line.split()[0] for _, line in lines])


def trn_entries(lines: Iterable[Line]) -> Iterator[Entry]:
    for number, line in lines:
        if not (match := _TRN.search(line)):
            raise InputError(f"line {number}: does not end in an ID in round brackets")
        yield number, match[1], spoken(line[: match.start()])


def by_id(entries: Iterable[Entry]) -> dict[str, tuple[str, ...]]:
    found, seen = {}, dict[str, int]()
    for number, name, words in entries:
        if seen.setdefault(name, number) != number:
            raise InputError(f"line {number}: the ID {name} is already on line {seen[name]}")
        found[name] = words
    return found


def read_ctm(path: PathLike) -> dict[str, tuple[str, ...]]:
    """Each recording's words, a channel after another and in the order of their times."""
    timed: dict[str, list[tuple[str, float, int, str]]] = {}
    with accessing(path):
        for number, line in read_lines(path):
            try:
                name, channel, start, length, word, *_ = line.split()
                if not math.isfinite(float(start) + float(length)):
                    raise ValueError
            except ValueError:
                raise InputError(
                    f"line {number}: expected a name, a channel, a start, a duration and a word"
                ) from None
            timed.setdefault(name, []).append((channel, float(start), number, word))
    return {name: spoken(word for *_, word in sorted(own)) for name, own in timed.items()}


def read_spoken_text(path: PathLike) -> str:
    """Plain text, the words of an HTK `.lab` file with times, or the sentence of one of TIMIT."""
    file = Path(path)
    lines = [line for line in read_text(path).split("\n") if line.strip()]
    if lines and all(_TIMED.match(line) or line.strip() == "///" for line in lines):
        is_one_label = len(lines[0].split()) == 3 and re.match(r"\s*0+\s+[0-9]{5}", lines[0])
        if file.suffix.lower() == ".lab" and (len(lines) > 1 or is_one_label):
            (words,) = read_htk_words(path).values()
            return " ".join(word for word in words if not is_pause(word))
        if any(file.with_suffix(x).is_file() for x in (".phn", ".PHN", ".wrd", ".WRD")):
            return "\n".join(line.split(maxsplit=2)[2] for line in lines)
    return "\n".join(lines)
