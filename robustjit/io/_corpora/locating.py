"""Finding the file that a corpus names."""

# A manifest may have millions of rows, and strings are many times as quick as `Path`s.
# ruff: noqa: PTH110, PTH113, PTH117, PTH118

import os
import re
from collections.abc import Iterator
from pathlib import Path

from robustjit._core import some
from robustjit.io._files.access import warn

AUDIO = (
    *(".wav", ".flac", ".mp3", ".sph", ".ogg", ".opus", ".raw", ".pcm", ".nist", ".aif", ".aiff"),
    *(".aifc", ".au", ".oga", ".caf", ".w64", ".rf64", ".wave"),
)
AUDIO_FOLDERS = "clips", "wav", "wavs", "audio"

_PLACEHOLDER = re.compile(r"(?:\$\w+|\$?\{\w+\})[/\\]")  # as SpeechBrain's $data_root
_USUAL = AUDIO[:9]
_ANCESTORS = 3


def is_audio(name: str) -> bool:
    return name.lower().endswith(AUDIO)


class Locator:
    """Finds the entries of one `listing`. One that is nowhere gets the path it should have had."""

    def __init__(self, listing: Path) -> None:
        self._listing, home = listing, listing.parent
        inside = [home / name for name in AUDIO_FOLDERS]
        if home.absolute().name == "etc":  # as Sphinx has it
            inside.insert(0, home.absolute().parent / "wav")
        self._home, self._guesses = str(home), list[str]()
        self._usual = [self._home, "", *(str(folder) for folder in inside if folder.is_dir())]
        self._above = [*map(str, home.absolute().parents[:_ANCESTORS])]

    def __call__(self, entry: str) -> Path:
        entry = entry[1:-1] if len(entry) > 2 and entry[0] == entry[-1] in "\"'" else entry
        if os.path.exists(plain := os.path.join(self._home, entry)):
            return Path(plain)
        entry = entry.replace("\\", "/")
        if rooted := _PLACEHOLDER.match(entry):
            entry = entry[rooted.end() :]
        elif entry.startswith("~/"):
            entry = os.path.expanduser(entry)  # noqa: PTH111
        suffixes = [""] if is_audio(entry) else ["", *_USUAL]
        for folder in self._usual + self._above * bool(rooted):
            for suffix in suffixes:
                if os.path.isfile(path := os.path.join(folder, entry + suffix)):
                    return Path(path)
        for path in filter(os.path.isfile, self._elsewhere(entry)):
            self._guesses.append(f"{entry} at {path}")
            return Path(path)
        return Path(plain)

    def report(self) -> None:
        """Say which files were not where they were said to be."""
        if self._guesses:
            warn(self._listing, f"its paths lead nowhere, but found {some(self._guesses, 2)}")

    def _elsewhere(self, entry: str) -> Iterator[str]:
        """A recipe runs from a folder above its lists, and a corpus may have been moved since."""
        if not (os.path.isabs(entry) or entry[1:3] == ":/"):
            yield from (os.path.join(folder, entry) for folder in self._above)
            return
        parts = entry.split("/")
        for first in range(1, len(parts)):
            yield os.path.join(self._home, *parts[first:])
