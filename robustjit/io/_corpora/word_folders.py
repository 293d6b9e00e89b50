"""A corpus with a folder for each word."""

from pathlib import Path

from robustjit.io._corpora.recording import Recording, identifier

_AUDIO = ".wav .flac .ogg .opus .mp3 .sph .nist .aif .aiff .au .raw .pcm"


def is_audio(path: Path) -> bool:
    return path.suffix.lower() in _AUDIO.split()


def read_word_folders(directory: Path) -> list[Recording]:
    """Names that start with `.` or `_` are skipped, and so are files that are not audio."""

    def listed(folder: Path) -> list[Path]:
        return sorted(path for path in folder.iterdir() if path.name[0] not in "._")

    recordings: dict[str, Recording] = {}
    for folder in filter(Path.is_dir, listed(directory)):
        for path in listed(folder):
            if is_audio(path):
                name = identifier(f"{folder.name}-{path.stem}")
                while name in recordings:
                    name += path.suffix
                recordings[name] = Recording(name, path, (identifier(folder.name),))
    return list(recordings.values())
