"""A corpus as a CSV or TSV table, with a header row."""

import csv
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from robustjit._core import InputError, naming
from robustjit.asr._language.words import spoken
from robustjit.io._corpora.recording import Recording, identifier, located, span_of
from robustjit.io._files.text import read_lines

_NAMES = {
    "path": ("path", "file", "filename", "audio", "wav", "audio_filepath", "wav_filename"),
    "text": ("text", "words", "word", "transcript", "transcription", "sentence", "label"),
    "id": ("id", "utt", "utt_id", "utterance", "utterance_id"),
    "speaker": ("speaker", "speaker_id", "spk", "client_id"),
    "start": ("start",),
    "end": ("end",),
}
_COLUMNS = {name: column for column, names in _NAMES.items() for name in names}
_TITLES = 20  # lines that may come before the header


def read_manifest(path: Path) -> list[Recording]:
    lines = list(read_lines(path, trimmed=False))
    place, delimiter, header = _header(lines)
    recordings, seen = [], dict[str, int]()
    for number, cells in _rows(lines[place + 1 :], delimiter):
        with naming(f"line {number}"):
            if any(cells[len(header) :]):
                raise InputError("has more cells than the header: quote those with a separator")
            row = dict(zip(header, [*cells, *[""] * len(header)], strict=False))
            recordings.append(recording := _recording(path.parent, row))
            key = recording.id or repr((recording.path, recording.span))
            if seen.setdefault(key, number) != number:
                what = f"the ID {key}" if recording.id else row["path"]
                raise InputError(f"{what} is already on line {seen[key]}")
    # With no ID, the stem serves. If that is not enough to tell rows apart, their number does.
    stems = Counter(each.id or identifier(each.path.stem) for each in recordings)

    def named(number: int, each: Recording) -> Recording:
        stem = identifier(each.path.stem)
        return replace(each, id=each.id or (stem if stems[stem] == 1 else f"{stem}-{number}"))

    return [named(number, each) for number, each in enumerate(recordings, 1)]


def _header(lines: Sequence[tuple[int, str]]) -> tuple[int, str, list[str]]:
    for place, (number, line) in enumerate(lines[:_TITLES]):
        for delimiter in "\t,;":
            names = (cell.strip(' "').lower().replace(" ", "_") for cell in line.split(delimiter))
            if "path" in (header := [_COLUMNS.get(name, "") for name in names]):
                if twice := [column for column in _NAMES if header.count(column) > 1]:
                    raise InputError(
                        f"line {number}: two columns could be the {twice[0]}: rename one"
                    )
                return place, delimiter, header
    raise InputError("is not a manifest: it needs a header row such as path,text,speaker")


def _rows(lines: Sequence[tuple[int, str]], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    texts = (f"{line}\n" for _, line in lines)
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            if any(trimmed := [cell.strip() for cell in cells]):
                yield lines[reader.line_num - 1][0], trimmed
    except csv.Error as error:
        raise InputError(f"line {lines[reader.line_num - 1][0]}: bad quoting: {error}") from error


def _recording(directory: Path, row: dict[str, str]) -> Recording:
    if not row["path"]:
        raise InputError("has no audio path")
    start, end = row.get("start", ""), row.get("end", "")
    return Recording(
        identifier(row.get("id", "")),
        located(directory, row["path"]),
        spoken(row["text"]) if "text" in row else None,
        identifier(row.get("speaker", "")) or None,
        span=span_of(start, end) if start or end else None,
    )
