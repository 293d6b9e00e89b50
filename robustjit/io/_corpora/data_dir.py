"""Kaldi-style data directories: `wav.scp`, `text` and `utt2spk`, each line starting with an ID."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

from robustjit._core import InputError, InputWarning, naming, some
from robustjit.asr import Utterance
from robustjit.asr._language.words import spoken, tokens
from robustjit.io._audio.samples import encode_audio
from robustjit.io._corpora.manifest import read_manifest
from robustjit.io._corpora.recording import Recording, located, span_of
from robustjit.io._corpora.word_folders import read_word_folders
from robustjit.io._files.access import PathLike, accessing, staged
from robustjit.io._files.text import keyed_lines, numbered_entries


def read_data_dir(path: PathLike, *, raw_rate: int | None = None) -> list[Recording]:
    """A corpus in order: a directory with `wav.scp`, one with a folder a word, or a manifest file.

    `raw_rate` is the sample rate of any headerless audio.
    """
    with accessing(path):
        entries = sorted(Path(path).iterdir(), reverse=True) if Path(path).is_dir() else None
        files = {entry.name.lower().removesuffix(".gz"): entry for entry in entries or ()}
        if entries is None:
            recordings = read_manifest(Path(path))
        elif "wav.scp" not in files and not (recordings := read_word_folders(Path(path))):
            raise InputError("has no wav.scp, and no folder of audio for each word")
    if "wav.scp" in files:
        recordings = _read_tables(Path(path), files)
    if not recordings:
        raise InputError(f"{path}: lists no audio")
    return recordings if raw_rate is None else [replace(x, raw_rate=raw_rate) for x in recordings]


def _read_tables(directory: Path, files: Mapping[str, Path]) -> list[Recording]:
    transcripts = read_transcripts(files["text"]) if "text" in files else {}
    speakers = dict(keyed_lines(files["utt2spk"])) if "utt2spk" in files else {}
    entries = keyed_lines(files["wav.scp"], needs="an audio path")
    audio = {name: located(directory, entry) for name, entry in entries}
    whole = [Recording(name, path) for name, path in audio.items()]
    recordings = [
        replace(each, words=transcripts.get(each.id), speaker=speakers.get(each.id))
        for each in (_segments(files["segments"], audio) if "segments" in files else whole)
    ]
    if unheard := transcripts.keys() - {recording.id for recording in recordings}:
        listing = "segments" if "segments" in files else "wav.scp"
        message = f"{files['text']}: {listing} has no audio for {some(sorted(unheard))}"
        warnings.warn(message, InputWarning, stacklevel=3)
    return recordings


def _segments(path: Path, audio: Mapping[str, Path]) -> Iterator[Recording]:
    for number, name, rest in numbered_entries(path, None):
        with naming(path), naming(f"line {number}"):
            if len(fields := rest.split()) != 3:
                raise InputError("expected an ID, that of a recording, a start and an end")
            if fields[0] not in audio:
                raise InputError(f"wav.scp has no recording {fields[0]}")
            span = span_of(*fields[1:])
        yield Recording(name, audio[fields[0]], span=span)


def read_transcripts(path: PathLike) -> dict[str, tuple[str, ...]]:
    """Read `ID WORD WORD ...` lines. An ID alone is an utterance without words."""
    return {name: spoken(words) for name, words in keyed_lines(path)}


def write_data_dir(
    path: PathLike, utterances: Iterable[Utterance], speakers: Mapping[str, str] | None = None
) -> None:
    """Make a new data directory, whole or not at all, with its audio as float WAV files."""
    with accessing(path):
        if Path(path).exists() and (not Path(path).is_dir() or any(Path(path).iterdir())):
            raise InputError("already exists; choose a new or an empty directory")
        Path(path).resolve().parent.mkdir(parents=True, exist_ok=True)
    tables: dict[str, dict[str, str]] = {"wav.scp": {}, "text": {}, "utt2spk": {}}
    with accessing(path), staged(path) as stage:
        (stage / "audio").mkdir(parents=True)
        for number, utterance in enumerate(utterances):
            (name,) = tokens("IDs", [utterance.id])
            if name in tables["text"]:
                raise InputError(f"the ID {name} occurs twice")
            file = f"audio/{quote(name, safe='')[:200]}.wav"
            if (stage / file).exists():  # the IDs differ only in case, or far from their start
                file = f"{file[:-4]}+{number}.wav"
            with naming(name):
                audio = encode_audio(utterance.samples, utterance.sample_rate, ".wav")
                (stage / file).write_bytes(audio)
            tables["wav.scp"][name], tables["text"][name] = file, " ".join(utterance.words)
            if speakers and name in speakers:
                tables["utt2spk"][name] = speakers[name]
        if not tables["text"]:
            raise InputError("there are no utterances to write")
        for table, rows in tables.items():
            if any(rows.values()):
                lines = (f"{name} {value}".rstrip() + "\n" for name, value in rows.items())
                (stage / table).write_text("".join(lines), encoding="utf-8", newline="\n")
