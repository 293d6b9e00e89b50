"""A corpus of audio files, each with its text in a file beside it."""

import os
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from robustjit._core import InputError, InputWarning
from robustjit.io._corpora.recording import Recording, identifier
from robustjit.io._corpora.word_folders import is_audio
from robustjit.io._files.access import PathLike, accessing
from robustjit.io._labels.alignments import read_spoken_text


def read_audio_folder(path: PathLike, *, raw_rate: int | None = None) -> list[Recording]:
    """Every audio file under a folder, with the words of the `.txt` or `.lab` file beside it.

    An ID is the file's stem, or its whole path in the folder if several files have that stem.
    """
    with accessing(path):
        if not Path(path).is_dir():
            raise InputError("is not a folder")
        if not (pairs := list(audio_and_texts(Path(path)))):
            raise InputError("has no audio files")
    stems, recordings = (
        Counter(identifier(audio.stem) for audio, _ in pairs),
        dict[str, Recording](),
    )
    for audio, text in pairs:
        *folders, _ = audio.relative_to(path).parts
        if stems[name := identifier(audio.stem)] > 1:
            name = identifier("-".join([*folders, audio.stem]))
        while name in recordings:
            name += audio.suffix
        speaker = identifier(folders[-1]) if folders else None
        recordings[name] = Recording(
            name, audio, _words(text) if text else None, speaker, raw_rate=raw_rate
        )
    return list(recordings.values())


def audio_and_texts(directory: Path) -> Iterator[tuple[Path, Path | None]]:
    """Hidden files and folders are skipped."""
    for parent, folders, names in os.walk(directory):
        folders[:] = sorted(folder for folder in folders if folder[0] != ".")
        files = [Path(parent, name) for name in sorted(names) if name[0] != "."]
        kinds = {(file.stem, file.suffix.lower()): file for file in files}
        for audio in filter(is_audio, files):
            yield audio, kinds.get((audio.stem, ".txt")) or kinds.get((audio.stem, ".lab"))


def _words(path: Path) -> tuple[str, ...] | None:
    try:
        with accessing(path):
            return tuple(read_spoken_text(path).split())
    except InputError as error:
        warnings.warn(str(error), InputWarning, stacklevel=3)
        return None
