"""AN4 and the five noises, from the folder that docs/figures.md describes."""

import warnings
from functools import cache
from pathlib import Path

from benchmarks.fda import NOISES
from robustjit import InputWarning, asr, io
from robustjit.frontend import Audio


@cache
def speech(data: Path, part: str) -> list[asr.Utterance]:
    return [entry.load() for entry in io.read_data_dir(data / "an4" / part)]


def by_speaker(data: Path, part: str) -> list[list[asr.Utterance]]:
    groups: dict[str | None, list[asr.Utterance]] = {}
    for entry, said in zip(io.read_data_dir(data / "an4" / part), speech(data, part), strict=True):
        groups.setdefault(entry.speaker, []).append(said)
    return list(groups.values())


@cache
def noises(data: Path) -> dict[str, Audio]:
    return {name: io.read_audio(data / "noise" / f"{name}.flac") for name in NOISES}


@cache
def model(data: Path) -> asr.Model:
    lexicon, lm = io.read_lexicon(data / "an4" / "an4.dic"), io.read_arpa(data / "an4" / "an4.lm")
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # of unused words
        return asr.train(speech(data, "train"), lexicon, lm)
