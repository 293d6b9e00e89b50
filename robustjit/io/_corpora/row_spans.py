"""The spans of a manifest's rows, whose unit may have to be told from the audio."""

import math
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeAlias

from robustjit._core import InputError
from robustjit.io._audio.samples import Header
from robustjit.io._corpora.rows import Row
from robustjit.io._corpora.spans import Span, Unit, seconds, span_of
from robustjit.io._files.access import warn

Headers: TypeAlias = Callable[[Path], Header | None]

_LEAST_COUNT = 100  # a span that ends sooner is not in milliseconds or samples
_IN_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([,.'\s][0-9]{3})+")


def row_spans(
    listing: Path, rows: list[Row], paths: list[Path], headers: Headers
) -> list[Span | None]:
    """A length alone only describes the file, unless other rows have a start."""
    if not any(row.times[0] or row.times[1] for row in rows):
        return [None] * len(rows)
    rows = [_ungrouped(row, path, headers) for row, path in zip(rows, paths, strict=True)]
    unit = _unnamed_unit(listing, rows, paths, headers)

    def read(row: Row, path: Path, place: int, text: str) -> float:
        own = row.columns.units[place] or unit
        if own == "samples" and (header := headers(path)):
            return seconds(text) / header.sample_rate
        return seconds(text) / (1000 if own == "ms" else 1)

    spans: list[Span | None] = []
    for row, path in zip(rows, paths, strict=True):
        start, end, length = row.times
        if not any(row.times) or (start == end != "" and _is_speechbrain(row)):  # all of it
            spans.append(None)
            continue
        try:
            spans.append(span_of(start, end, length, partial(read, row, path)))
        except InputError as error:
            raise InputError(f"line {row.number}: {error}") from error
    return spans


def _is_speechbrain(row: Row) -> bool:
    names = row.columns.names
    return names.get("end") == "stop" and names.get("path") == "wav"


def _unnamed_unit(listing: Path, rows: list[Row], paths: list[Path], headers: Headers) -> Unit:
    """Seconds, unless the times are whole numbers that run past the end of the audio."""
    latest, place = 0.0, 0
    for k, row in enumerate(rows):
        for text, unit in zip(row.times[:2], row.columns.units, strict=False):
            if text and not unit:
                if not (time := seconds(text)).is_integer() or ":" in text:
                    return "s"
                if time > latest:
                    latest, place = time, k
    if latest < _LEAST_COUNT or not (header := headers(paths[place])):
        return "s"
    if latest <= (length := header.seconds) + 1:
        return "s"
    if _is_speechbrain(row := rows[place]):
        return "samples"
    rates: dict[Unit, int] = {"ms": 1000, "samples": header.sample_rate}
    fitting = [unit for unit, rate in rates.items() if latest <= (length + 0.5) * rate]
    start, end, stated = map(seconds, row.times)
    for unit in fitting:
        if math.isclose((end - start) / rates[unit], stated, rel_tol=0.05):
            return unit
    problem = f"line {row.number}: {latest:.0f} is past the {length:g} s of {row.path}"
    if len(fitting) > 1:
        raise InputError(
            f"{problem}: if the times are not seconds, say so in the columns' names, as in "
            "start_ms or start_samples"
        )
    if fitting:
        warn(listing, f"{problem}, so the times are taken to count {fitting[0]}")
    return fitting[0] if fitting else "s"


def _ungrouped(row: Row, path: Path, headers: Headers) -> Row:
    """A spreadsheet may write a count of samples or milliseconds as 8,000 or as 8.000."""
    if not (_is_speechbrain(row) or {"ms", "samples"} & {*row.columns.units}):
        return row
    times = list(row.times)
    for k, (text, unit) in enumerate(zip(row.times, row.columns.units, strict=True)):
        if not _IN_THOUSANDS.fullmatch(text):
            continue
        if not unit and k < 2 and _is_speechbrain(row):
            header, end = headers(path), seconds(row.times[1])
            unit = "s" if "." in text and header and end <= header.seconds + 1 else "samples"
        if unit == "samples" or (unit == "ms" and "." not in text):
            times[k] = re.sub(r"\D", "", text)
    return row._replace(times=tuple(times))
