"""From the rows of a manifest to recordings."""

import sys
from collections import Counter
from collections.abc import Iterable
from functools import cache, partial
from pathlib import Path

from robustjit._core import InputError, some
from robustjit.asr._language.words import spoken
from robustjit.io._audio.samples import Header, read_header
from robustjit.io._corpora.locating import Locator
from robustjit.io._corpora.recording import Recording, identifier
from robustjit.io._corpora.row_spans import Headers, row_spans
from robustjit.io._corpora.rows import Row
from robustjit.io._files.access import warn

_SIDES = {"a": 0, "l": 0, "left": 0, "b": 1, "r": 1, "right": 1}


def recordings_of(listing: Path, given: Iterable[Row], raw_rate: int | None) -> list[Recording]:
    rows, locate = list(given), Locator(listing)
    for row in rows:
        if not (row.path or (row.id and "path" not in row.columns.places)):
            raise InputError(f"line {row.number}: has no audio path")
    paths = [*map(cache(locate), (row.path or row.id for row in rows))]
    locate.report()
    headers = cache(partial(_header, raw_rate))
    spans, channels = (
        row_spans(listing, rows, paths, headers),
        _channels(listing, rows, paths, headers),
    )
    _require_distinct(listing, rows, zip(paths, spans, channels, strict=True))
    return [
        Recording(
            name,
            path,
            None if row.text is None else tuple(map(sys.intern, spoken(row.text))),
            sys.intern(identifier(row.speaker)) or None,
            span=span,
            raw_rate=raw_rate,
            channel=channel,
        )
        for name, row, path, span, channel in zip(
            _names(rows, paths), rows, paths, spans, channels, strict=True
        )
    ]


def _header(raw_rate: int | None, path: Path) -> Header | None:
    try:
        return read_header(path, raw_rate) if path.is_file() else None
    except (InputError, OSError):  # it is reported when its audio is read
        return None


def _channels(
    listing: Path, rows: list[Row], paths: list[Path], headers: Headers
) -> list[int | None]:
    """Where files have one channel, such a column names a microphone or a station."""

    def has_several(path: Path) -> bool:
        return bool((header := headers(path)) and header.channels > 1)

    given = [
        row.channel.lower() if row.channel and has_several(path) else ""
        for row, path in zip(rows, paths, strict=True)
    ]
    numbers = {name: int(name) for name in set(given) if name.isdecimal() and len(name) < 5}
    is_nemo = bool(numbers) and any("channelselector" in x.columns.names.values() for x in rows)
    if numbers and 0 not in numbers.values() and not is_nemo:
        warn(listing, "has no channel 0, so its channels are taken to count from 1")
        numbers = {name: number - 1 for name, number in numbers.items()}
    if unknown := set(given) - {"", "average", *numbers, *_SIDES}:
        warn(listing, f"all channels are averaged where it asks for {some(sorted(unknown))}")
    return [*map((numbers | _SIDES).get, given)]


def _require_distinct(listing: Path, rows: list[Row], sounds: Iterable[object]) -> None:
    names, heard, shared = dict[str, int](), dict[object, int](), list[str]()
    for k, (row, sound) in enumerate(zip(rows, sounds, strict=True)):
        if row.id and (first := names.setdefault(name := identifier(row.id), k)) != k:
            raise InputError(
                f"line {row.number}: the ID {name} is already on line {rows[first].number}"
            )
        if (first := heard.setdefault(sound, k)) != k:
            if not row.id:
                raise InputError(
                    f"line {row.number}: {row.path} is already on line {rows[first].number}"
                )
            shared.append(f"{rows[first].id} and {row.id}")
    if shared:
        warn(listing, f"rows have the same audio, with no span to part them: {some(shared, 3)}")


def _names(rows: list[Row], paths: list[Path]) -> list[str]:
    """With no ID, the stem serves. If that is not enough to tell rows apart, their number does."""
    names = [identifier(row.id or path.stem) for row, path in zip(rows, paths, strict=True)]
    counts = Counter(names)
    for k, (row, name) in enumerate(zip(rows, names, strict=True)):
        if not row.id and counts[name] > 1:
            while name in counts:
                name += f"-{k + 1}"
            names[k], counts[name] = name, 1
    return names
