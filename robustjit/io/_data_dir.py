"""Kaldi-style data directories: `wav.scp`, `text` and `utt2spk`, each line starting with an ID."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from robustjit._errors import InputError, InputWarning, naming, some
from robustjit.asr import Utterance
from robustjit.asr._words import spoken, tokens
from robustjit.io._audio import encode_audio, read_audio
from robustjit.io._files import PathLike, accessing, staged
from robustjit.io._text import read_lines


@dataclass(frozen=True, slots=True)
class Recording:
    """An entry of a data directory. `words` and `speaker` are None where it does not say."""

    id: str
    path: Path
    words: tuple[str, ...] | None = None
    speaker: str | None = None

    def load(self) -> Utterance:
        """Read the audio."""
        if str(self.path).endswith("|"):
            raise InputError(
                "wav.scp gives a shell command, and those are never run: "
                "write its output to a file and list that"
            )
        return Utterance(self.id, *read_audio(self.path), self.words or ())


def read_data_dir(path: PathLike) -> list[Recording]:
    """The entries of `wav.scp` in order, with audio paths taken from the directory."""
    directory = Path(path)
    with accessing(path):
        files = {file.name.lower(): file for file in sorted(directory.iterdir())}
        if "wav.scp" not in files:
            raise InputError("is not a data directory: it has no wav.scp")
        if "segments" in files:
            raise InputError("a segments file is not supported: cut the audio into utterances")
    transcripts = read_transcripts(files["text"]) if "text" in files else {}
    speakers = dict(_table(files["utt2spk"])) if "utt2spk" in files else {}
    recordings = [
        Recording(name, _located(directory, entry), transcripts.get(name), speakers.get(name))
        for name, entry in _table(files["wav.scp"], needs="an audio path")
    ]
    if not recordings:
        raise InputError(f"{files['wav.scp']}: lists no audio")
    if unheard := transcripts.keys() - {recording.id for recording in recordings}:
        message = f"{files['text']}: wav.scp has no audio for {some(sorted(unheard))}"
        warnings.warn(message, InputWarning, stacklevel=2)
    return recordings


def read_transcripts(path: PathLike) -> dict[str, tuple[str, ...]]:
    """Read `ID WORD WORD ...` lines. An ID alone is an utterance without words."""
    return {name: spoken(words) for name, words in _table(path)}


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
                (stage / file).write_bytes(
                    encode_audio(utterance.samples, utterance.sample_rate, ".wav")
                )
            tables["wav.scp"][name], tables["text"][name] = file, " ".join(utterance.words)
            if speakers and name in speakers:
                tables["utt2spk"][name] = speakers[name]
        if not tables["text"]:
            raise InputError("there are no utterances to write")
        for table, rows in tables.items():
            if any(rows.values()):
                lines = (f"{name} {value}".rstrip() + "\n" for name, value in rows.items())
                (stage / table).write_text("".join(lines), encoding="utf-8", newline="\n")


def _table(path: PathLike, needs: str | None = None) -> Iterator[tuple[str, str]]:
    """Each line's ID and the rest of it."""
    seen: dict[str, int] = {}
    with accessing(path):
        for number, line in read_lines(path):
            name, *rest = line.split(maxsplit=1)
            if name in seen:
                raise InputError(f"line {number}: the ID {name} is already on line {seen[name]}")
            if needs and not rest:
                raise InputError(f"line {number}: {name} needs {needs} after it")
            seen[name] = number
            yield name, "".join(rest)


def _located(directory: Path, entry: str) -> Path:
    """Paths are relative to the directory. Kaldi's own are relative to where it runs."""
    entry = entry[1:-1] if len(entry) > 2 and entry[0] == entry[-1] in "\"'" else entry
    candidates = directory / entry, directory / entry.replace("\\", "/"), Path(entry)
    return next((path for path in candidates if os.path.exists(path)), candidates[0])  # noqa: PTH110
