"""The larger corpora, from the folder that docs/figures.md describes."""

import os
import warnings
import zlib
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from robustjit import InputWarning, io
from robustjit.frontend import Audio, resample

_COMMANDS_EACH = 2  # clips of a speaker, so that eight words do not outweigh all the others
_TEST_NOISES = "Rain", "Helicopter"


def folder() -> Path:
    if not (path := os.environ.get("ROBUSTJIT_MORE_DATA")):
        raise SystemExit("set ROBUSTJIT_MORE_DATA to the folder that docs/figures.md describes")
    return Path(path)


def recordings(name: str) -> list[io.Recording]:
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # of relative paths
        return io.read_data_dir(folder() / name)


def training_commands() -> list[io.Recording]:
    """Speech Commands, less the fifth of its speakers that are kept for testing."""
    chosen, seen = [], Counter[str]()
    for each in sorted(recordings("mini_speech_commands"), key=lambda x: zlib.crc32(x.id.encode())):
        seen[speaker := each.path.name.split("_")[0]] += 1
        if zlib.crc32(speaker.encode()) % 5 and seen[speaker] <= _COMMANDS_EACH:
            chosen.append(replace(each, speaker=speaker))
    return chosen


def noises() -> list[Audio]:
    """Each class of ESC-10 as one recording, but for those that are test noises."""
    classes = [
        x for x in sorted((folder() / "ESC-10").glob("0*")) if not x.name.endswith(_TEST_NOISES)
    ]
    clips = (
        [resample(*io.read_audio(p), 16_000) for p in sorted(x.glob("*.ogg"))] for x in classes
    )
    return [Audio(np.concatenate(own), 16_000) for own in clips]
