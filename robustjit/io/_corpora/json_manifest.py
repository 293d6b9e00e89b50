"""The rows of JSON manifests, such as those of NeMo, SpeechBrain and Hugging Face."""

import json
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import Any

from robustjit._core import InputError
from robustjit.io._corpora.columns import columns, known
from robustjit.io._corpora.rows import MAX_BYTES, Row
from robustjit.io._files.blocks import text_lines
from robustjit.io._files.text import is_comment, read_text

Entry = tuple[int, dict[str, Any]]  # a line's number, or the place in a list, and an object

_KEY = re.compile(r'"([^"\\\n]{1,40})"\s*:')
# The first line starts an object of plain values, or is a whole one with another after it.
_ON_ONE_LINE = re.compile(r'\{ *"[^"\n]*" *: *[^\s{\[]|\{.*\}\s*\n\s*\{')
_IN_SAMPLES = {"start": "start_samples", "stop": "stop_samples"}
_columns = lru_cache(maxsize=64)(columns)


def names_audio(opening: str) -> bool:
    """Whether the start of a JSON file is that of a manifest."""
    keys = set(_KEY.findall(opening))
    return "path" in known(list(keys)) or bool(keys & {"sources", "recording_id"})


def json_entries(path: Path, opening: str) -> Iterator[Entry]:
    """An object on each line, a list of objects, or one object of them by ID."""
    is_named = re.search(r"\.(jsonl|ndjson)", path.name.lower()) and not opening.startswith("[")
    if is_named or _ON_ONE_LINE.match(opening):
        lines = ((n, line.strip()) for n, line in text_lines(path, MAX_BYTES))
        values = ((n, _parsed(x, n)) for n, x in lines if x and not is_comment(x))
    else:
        values = ((n, value) for n, value in enumerate(_items(_parsed(read_text(path), 1)), 1))
    for number, value in values:
        if not isinstance(value, dict):
            raise InputError(f"line {number}: expected an object, with a path and a text")
        yield number, value


def _parsed(text: str, number: int) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"line {number + error.lineno - 1}: bad JSON: {error.msg}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"line {number}: bad JSON: {str(error)[:80]}") from error


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(unique := dict(pairs)) < len(pairs):
        seen = set[str]()
        for key, _ in pairs:
            if key in seen:
                raise ValueError(f"the key {key} occurs twice")
            seen.add(key)
    return unique


def _items(document: Any) -> Iterable[Any]:
    if isinstance(document, list):
        return document
    if not isinstance(document, dict) or "path" in known(list(document)):
        return [document]
    if all(isinstance(value, dict) for value in document.values()):
        return ({"id": key} | _without_id(value) for key, value in document.items())
    lists = [value for value in document.values() if isinstance(value, list)]
    if len(lists) == 1 and all(isinstance(x, dict) and "path" in known([*x]) for x in lists[0]):
        return lists[0]  # as under "data"
    return [document]


def _without_id(entry: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if "id" not in known([key])}


def json_rows(entries: Iterable[Entry], *, needs_audio: bool) -> Iterator[Row]:
    for number, entry in entries:
        cells: dict[str, str] = {}
        for key, value in entry.items():
            if isinstance(value, str):
                cells[key] = value.strip()
            elif isinstance(value, int | float) and value == value:
                cells[key] = repr(value)
            elif isinstance(value, dict) and known([key]) == ["path"]:
                inner = {k: str(v) for k, v in value.items() if isinstance(v, str | int)}
                cells |= {_IN_SAMPLES.get(k, k): v for k, v in inner.items() if k not in entry}
            elif isinstance(value, list) and known([key]) == ["text"] and "text" not in entry:
                cells |= {key: " ".join(value)} if all(isinstance(x, str) for x in value) else {}
        try:
            layout = _columns(tuple(cells))
            if needs_audio and "path" not in layout.places:
                raise InputError("has no audio path, under a key such as audio_filepath or path")
        except InputError as error:
            raise InputError(f"line {number}: {error}") from error
        yield Row.of(number, layout, list(cells.values()))


def peeked(entries: Iterator[Entry]) -> tuple[dict[str, Any], Iterator[Entry]]:
    """The first object, and all the entries."""
    first = list(islice(entries, 1))
    return first[0][1] if first else {}, chain(first, entries)
