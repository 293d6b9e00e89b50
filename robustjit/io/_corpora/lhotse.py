"""Lhotse's manifests: cuts, or recordings with their supervisions."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from robustjit._core import InputError, some
from robustjit.asr._language.words import spoken
from robustjit.io._corpora.json_manifest import Entry, json_entries
from robustjit.io._corpora.locating import Locator
from robustjit.io._corpora.pipes import piped
from robustjit.io._corpora.recording import Recording, identifier
from robustjit.io._corpora.spans import seconds, span_of, within
from robustjit.io._files.access import accessing, warn
from robustjit.io._files.blocks import opening_of

Object = dict[str, Any]


class _Unplayable(Exception):
    """The entry's audio is not simply a stretch of a file. The argument says what it is."""


def is_lhotse(entry: Object) -> bool:
    is_cut = "supervisions" in entry or str(entry.get("type")).endswith("Cut")
    return is_cut or "sources" in entry or _is_supervision(entry)


def _is_supervision(entry: Object) -> bool:
    return {"recording_id", "start", "duration"} <= entry.keys() and not (
        entry.keys() & {"path", "audio_filepath", "file_name", "wav", "audio"}
    )


def partner(path: Path, own: str, other: str) -> Path | None:
    """The file whose name has `other` where this one's has `own`."""
    before, found, after = path.name.rpartition(own)
    name = (before + other + after).removesuffix(".gz")
    names = (name, f"{name}.gz") if found else ()
    return next(filter(Path.is_file, map(path.with_name, names)), None)


def read_lhotse(
    path: Path, first: Object, entries: Iterable[Entry], *, needs_audio: bool
) -> list[Recording]:
    """A recording for each supervision, or for each cut or file that has none."""
    if "sources" in first and (labels := partner(path, "recordings", "supervisions")):
        with accessing(labels):
            supervisions = json_entries(labels, opening_of(labels))
            return _gathered(labels, supervisions, _by_id(path))
    files = None
    if _is_supervision(first):
        if listing := partner(path, "supervisions", "recordings"):
            files = _by_id(listing)
        elif needs_audio:
            raise InputError("has only supervisions: put its file of recordings beside it")
    return _gathered(path, entries, files)


def _by_id(path: Path) -> dict[str, Object]:
    files: dict[str, Object] = {}
    with accessing(path):
        for number, entry in json_entries(path, opening_of(path)):
            with _reading(number):
                if files.setdefault(entry["id"], entry) is not entry:
                    raise InputError(f"the ID {entry['id']} occurs twice")
    return files


@contextmanager
def _reading(number: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"line {number}: {error}") from error
    except KeyError as error:
        raise InputError(f"line {number}: has no {error}, as Lhotse's entries do") from error
    except (TypeError, ValueError, AttributeError, IndexError, OverflowError) as error:
        raise InputError(f"line {number}: is not as Lhotse writes it: {error}") from error


def _gathered(
    path: Path, entries: Iterable[Entry], files: dict[str, Object] | None
) -> list[Recording]:
    recordings, left_out, locate = list[Recording](), list[str](), Locator(path)
    unused = dict.fromkeys(files or ())
    for number, entry in entries:
        with _reading(number):
            try:
                if not _is_supervision(entry):
                    recordings += _of_cut(entry, locate)
                elif files is None:
                    recordings.append(_labelled(Recording("", path), entry))
                elif (name := entry["recording_id"]) in files:
                    unused.pop(name, None)
                    recordings.append(_labelled(_stretch(files[name], 0, entry, locate), entry))
                else:
                    raise InputError(f"there is no recording {name}")
            except _Unplayable as reason:
                left_out.append(f"{entry['id']} ({reason})")
    locate.report()
    if left_out:
        warn(path, f"left out, as only a plain stretch of a file is read: {some(left_out, 3)}")
    if unused:
        warn(path, f"has no supervision of {some([*map(str, unused)])}, left out")
    for name, count in Counter(each.id for each in recordings).most_common(1):
        if count > 1:
            raise InputError(f"the ID {name} occurs twice")
    return recordings


def _of_cut(cut: Object, locate: Locator) -> list[Recording]:
    name = identifier(str(cut["id"]))
    if "sources" in cut:
        return [replace(_stretch(cut, 0, {"start": 0}, locate), id=name)]
    if not (file := cut.get("recording")):
        raise _Unplayable("mixed or padded" if "tracks" in cut else "no recording")
    own = [
        _labelled(_stretch(file, _start(cut), {"channel": cut.get("channel")} | x, locate), x)
        for x in cut.get("supervisions") or ()
    ] or [_stretch(file, 0, cut, locate)]
    return own if len(own) > 1 else [replace(own[0], id=name)]


def _start(entry: Object) -> float:
    if math.isnan(start := seconds(str(entry["start"]))):
        raise InputError(f"the start {entry['start']!r} is not a number of seconds")
    return start


def _channels(given: Any) -> list[int]:
    """One or several, as numbers or as text."""
    return [*map(int, given if isinstance(given, list) else [given])]


def _labelled(recording: Recording, supervision: Object) -> Recording:
    text, speaker = supervision.get("text"), supervision.get("speaker")
    return replace(
        recording,
        id=identifier(str(supervision["id"])),
        words=None if text is None else spoken(text),
        speaker=None if speaker is None else identifier(str(speaker)),
    )


def _stretch(file: Object, origin: float, part: Object, locate: Locator) -> Recording:
    """The `part` of `file`, whose start counts from `origin`."""
    if effects := {x["name"] for x in file.get("transforms") or ()} - {"Resample"}:
        raise _Unplayable(some(sorted(effects)))
    wanted = part.get("channel")
    wanted = file["sources"][0]["channels"] if wanted is None else wanted
    wanted = _channels(wanted)
    if not (sources := [x for x in file["sources"] if {*wanted} <= {*_channels(x["channels"])}]):
        raise _Unplayable("no one file has its channels")
    kind, place = sources[0]["type"], sources[0]["source"]
    channels = _channels(sources[0]["channels"])
    if kind not in ("file", "command"):
        raise _Unplayable(kind)
    whole = piped("", place, locate) if kind == "command" else Recording("", locate(place))
    start, length = round(origin + _start(part), 9), part.get("duration", file.get("duration"))
    is_whole = start == 0 and length == file.get("duration")
    is_one_of_several = len(wanted) == 1 < len(channels)
    return replace(
        whole,
        span=within(whole.span, None if is_whole else span_of(str(start), "", str(length))),
        channel=channels.index(wanted[0]) if is_one_of_several else whole.channel,
        sample_rate=file["sampling_rate"] if file.get("transforms") else whole.sample_rate,
        waveform=(identifier(str(file["id"])), str(1 + wanted[0])),
    )
