"""AN4 and the five noises, from the folder that docs/figures.md describes."""

import warnings
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.experiments.data.fda import NOISES
from robustjit import InputWarning, asr, io
from robustjit.frontend import Audio, FrontEnd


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


def noisy(data: Path, snr: float) -> list[list[asr.Utterance]]:
    """The test set in each noise."""
    test = speech(data, "test")
    return [[asr.add_noise(u, noise, snr) for u in test] for noise in noises(data).values()]


def pooled(errors: Iterable[asr.WordErrors]) -> asr.WordErrors:
    """Added by utterance, since its noisy copies are not independent."""
    return asr.WordErrors(np.sum([each.counts for each in errors], axis=0))


def trained(
    data: Path, utterances: Iterable[asr.Utterance], front_end: FrontEnd | None = None
) -> asr.Model:
    lexicon, lm = io.read_lexicon(data / "an4" / "an4.dic"), io.read_arpa(data / "an4" / "an4.lm")
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # of unused words
        return asr.train(utterances, lexicon, lm, front_end=front_end)


@cache
def model(data: Path) -> asr.Model:
    return trained(data, speech(data, "train"))
