"""Sphinx's `.fileids`, and the `.transcription` beside it."""

from collections import Counter
from dataclasses import replace
from pathlib import Path, PureWindowsPath

from robustjit._core import InputError, some
from robustjit.io._corpora.locating import Locator, is_audio
from robustjit.io._corpora.recording import Recording, identifier
from robustjit.io._corpora.spans import seconds, span_of
from robustjit.io._files.access import accessing, warn
from robustjit.io._files.text import read_lines
from robustjit.io._labels.texts import by_id, trn_entries

TRANSCRIPTIONS = ".transcription", ".transcriptions", ".trn", ".trans"
_FRAMES = 100  # in a second


def read_sphinx(listing: Path) -> list[Recording]:
    """Each line is a path with no extension, and perhaps a first frame, a last one and an ID."""
    recordings, keys, locate = list[Recording](), list[str](), Locator(listing)
    seen: dict[str, int] = {}
    for number, line in read_lines(listing):
        if seen.setdefault(line, number) != number:
            raise InputError(f"line {number}: {line} is already on line {seen[line]}")
        entry, name, span, fields = line, "", None, line.split()
        if len(fields) in (3, 4) and all(x.removeprefix("-").isdecimal() for x in fields[1:3]):
            entry, name = fields[0], "".join(fields[3:])
            if fields[1:3] != ["0", "-1"]:
                span = span_of(fields[1], fields[2], read=lambda _, text: seconds(text) / _FRAMES)
        path = PureWindowsPath(entry)
        stem, speaker = path.stem if is_audio(entry) else path.name, identifier(path.parent.name)
        keys.append(name or (path.parent / stem).as_posix())
        recordings.append(
            Recording(identifier(name or stem), locate(entry), None, speaker or None, span=span)
        )
    locate.report()
    if text := next(filter(Path.is_file, map(listing.with_suffix, TRANSCRIPTIONS)), None):
        recordings = _transcribed(recordings, keys, text)
    counts = Counter(each.id for each in recordings)
    spelt_out = Counter(keys)
    return [
        each
        if counts[each.id] == 1
        else replace(each, id=identifier(key.replace("/", "-")) + f"-{k}" * (spelt_out[key] > 1))
        for k, (each, key) in enumerate(zip(recordings, keys, strict=True), 1)
    ]


def _transcribed(recordings: list[Recording], keys: list[str], path: Path) -> list[Recording]:
    """Sphinx pairs the lines in order, so one name may recur under several speakers."""
    with accessing(path):
        entries = list(trn_entries(read_lines(path)))
        if [name for _, name, _ in entries] == [each.id for each in recordings]:
            return [replace(x, words=own[2]) for x, own in zip(recordings, entries, strict=True)]
        said = by_id(entries)
    if unheard := said.keys() - {*keys, *(each.id for each in recordings)}:
        warn(path, f"no audio is listed for {some(sorted(unheard))}")
    counts = Counter(each.id for each in recordings)
    return [
        replace(each, words=said.get(key, said.get(each.id) if counts[each.id] == 1 else None))
        for each, key in zip(recordings, keys, strict=True)
    ]
