"""An utterance that is still on disk."""

import math
import os
from dataclasses import KW_ONLY, dataclass
from pathlib import Path

from robustjit._core import InputError
from robustjit.asr import Utterance
from robustjit.io._audio.samples import read_audio


@dataclass(frozen=True, slots=True)
class Recording:
    """An entry of a corpus. `words` and `speaker` are None where it does not say.

    `span` and `raw_rate` are those of `read_audio`.
    """

    id: str
    path: Path
    words: tuple[str, ...] | None = None
    speaker: str | None = None
    _: KW_ONLY
    span: tuple[float, float] | None = None
    raw_rate: int | None = None

    def load(self) -> Utterance:
        """Read the audio."""
        if str(self.path).endswith("|"):
            raise InputError(
                "wav.scp gives a shell command, and those are never run: "
                "write its output to a file and list that"
            )
        audio = read_audio(self.path, span=self.span, raw_rate=self.raw_rate)
        return Utterance(self.id, *audio, self.words or ())


def identifier(name: str) -> str:
    """A space in an ID would turn the rest of it into words."""
    return "_".join(name.split())


def located(directory: Path, entry: str) -> Path:
    """Paths are relative to the directory. Kaldi's own are relative to where it runs."""
    entry = entry[1:-1] if len(entry) > 2 and entry[0] == entry[-1] in "\"'" else entry
    candidates = directory / entry, directory / entry.replace("\\", "/"), Path(entry)
    return next((path for path in candidates if os.path.exists(path)), candidates[0])  # noqa: PTH110


def span_of(start: str, end: str) -> tuple[float, float]:
    """Seconds. An end of -1, or none, is that of the file. A comma can only be a decimal one."""
    try:
        first, last = (float(text.replace(",", ".")) for text in (start or "0", end or "-1"))
    except ValueError:
        first = last = math.nan
    if not 0 <= first < (last := math.inf if last == -1 else last):
        raise InputError(f"{start!r} to {end!r} is not a start and a later end, in seconds")
    return first, last
