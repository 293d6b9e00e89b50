"""Kaldi-style data directories: `wav.scp`, `text` and `utt2spk`, each line starting with an ID."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

from robustjit._core import InputError, naming, some
from robustjit.asr import Utterance
from robustjit.asr._language.words import spoken, tokens
from robustjit.io._audio.samples import encode_audio
from robustjit.io._corpora.locating import Locator
from robustjit.io._corpora.pipes import piped
from robustjit.io._corpora.recording import Recording
from robustjit.io._corpora.spans import span_of, within
from robustjit.io._files.access import PathLike, accessing, staged, warn
from robustjit.io._files.text import keyed_lines, numbered_entries


def tables_in(directory: Path) -> dict[str, Path]:
    """By their plain names."""
    entries = sorted(filter(Path.is_file, directory.iterdir()), reverse=True)
    return {entry.name.lower().removesuffix(".gz"): entry for entry in entries}


def read_text_table(path: Path) -> dict[str, tuple[str, ...]]:
    return {name: spoken(words) for name, words in keyed_lines(path)}


def read_kaldi(listing: Path) -> list[Recording]:
    """From a `wav.scp` and the tables beside it."""
    files, locate = tables_in(listing.parent), Locator(listing)
    audio = {
        name: piped(name, entry, locate) if entry[-1] == "|" else Recording(name, locate(entry))
        for name, entry in keyed_lines(listing, needs="an audio path")
    }
    locate.report()
    if sides := files.get("reco2file_and_channel"):
        for name, entry in keyed_lines(sides):
            if len(fields := entry.split()) != 2:
                raise InputError(f"{sides}: {name} needs a file's name and a channel after it")
            if name in audio:
                audio[name] = replace(audio[name], waveform=(fields[0], fields[1]))
    transcripts = read_text_table(files["text"]) if "text" in files else {}
    speakers = _speakers(files)
    recordings = [
        replace(each, words=transcripts.get(each.id), speaker=speakers.get(each.id))
        for each in (_segments(files["segments"], audio) if "segments" in files else audio.values())
    ]
    if unheard := transcripts.keys() - {recording.id for recording in recordings}:
        table = "segments" if "segments" in files else "wav.scp"
        warn(files["text"], f"{table} has no audio for {some(sorted(unheard))}")
    return recordings


def _speakers(files: Mapping[str, Path]) -> dict[str, str]:
    if "utt2spk" in files:
        return dict(keyed_lines(files["utt2spk"]))
    lines = keyed_lines(files["spk2utt"]) if "spk2utt" in files else ()
    return {name: speaker for speaker, names in lines for name in names.split()}


def _segments(path: Path, audio: Mapping[str, Recording]) -> Iterator[Recording]:
    unused = dict.fromkeys(audio)
    for number, name, rest in numbered_entries(path, None):
        with naming(path), naming(f"line {number}"):
            if len(fields := rest.split()) not in (3, 4):
                raise InputError(
                    "expected an ID, that of a recording, a start, an end and perhaps a channel"
                )
            if (whole := audio.get(fields[0])) is None:
                raise InputError(f"wav.scp has no recording {fields[0]}")
            span, channel = within(whole.span, span_of(fields[1], fields[2])), None
            if fields[3:] and whole.channel is None:
                channel = _channel(fields[3])
        unused.pop(whole.id, None)
        yield replace(
            whole,
            id=name,
            span=span,
            channel=whole.channel if channel is None else channel,
            waveform=whole.waveform or (whole.id, str(1 + (channel or 0))),
        )
    if unused:
        warn(path, f"has no segment of {some(unused)}, left out")


def _channel(text: str) -> int:
    if text.upper() in ("A", "B"):
        return "AB".index(text.upper())
    if not (text.isdecimal() and len(text) < 5):
        raise InputError(f"{text!r} is not a channel: count them from 0")
    return int(text)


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
