"""Streams of digit strings joined from FSDD, by speakers whom the models never heard."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.experiments.data import an4
from robustjit import adapt, asr, frontend, io

RATE = 8000
TURN = 10  # utterances, after which the speaker changes

_MOST_DIGITS = 7
_TRAINING_STRINGS = 120  # a speaker
_LONGEST_PAUSE = 0.1  # seconds between digits
_EDGE = 0.2  # seconds around a training string
_ROOM = 10 ** (-45 / 20)  # what fills a training string's pauses, against its RMS


@cache
def recordings(data: Path) -> dict[str, list[asr.Utterance]]:
    """Each speaker's digits."""
    found: dict[str, list[asr.Utterance]] = {}
    for part in "train", "test":
        for entry in io.read_data_dir(data / "fsdd" / part):
            found.setdefault(entry.speaker or "", []).append(entry.load())
    return dict(sorted(found.items()))


class Trial(NamedTuple):
    heard: tuple[str, ...]  # the speakers to train on
    unheard: tuple[str, ...]
    noise: str


def trials(data: Path) -> list[Trial]:
    """Every way of halving the speakers, with the noises in turn."""
    speakers = recordings(data)
    return [
        Trial(heard, tuple(s for s in speakers if s not in heard), noise)
        for heard, noise in zip(combinations(speakers, len(speakers) // 2), cycle(an4.noises(data)))
    ]


def string(name: str, digits: list[asr.Utterance], random: np.random.Generator) -> asr.Utterance:
    length = random.integers(_MOST_DIGITS) + 1
    picked = [digits[i] for i in random.integers(len(digits), size=length)]
    pauses = [*random.integers(round(_LONGEST_PAUSE * RATE), size=len(picked) - 1), 0]
    pieces = [np.pad(u.samples, (0, pause)) for u, pause in zip(picked, pauses, strict=True)]
    return asr.Utterance(name, np.concatenate(pieces), RATE, [u.words[0] for u in picked])


@cache
def model(data: Path, speakers: tuple[str, ...]) -> asr.Model:
    """Mean-normalised whole-word models, from clean strings."""
    random, strings = np.random.default_rng(0), []
    for speaker in speakers:
        for number in range(_TRAINING_STRINGS):
            said = string(f"{speaker}-{number}", recordings(data)[speaker], random)
            samples = np.pad(said.samples, round(_EDGE * RATE))
            samples += random.normal(0, _ROOM * said.samples.std(), len(samples))
            strings.append(asr.Utterance(said.id, samples, RATE, said.words))
    return asr.train(strings, front_end=frontend.FrontEnd(RATE, normalization="mean"))


def stream(data: Path, trial: Trial, snr: float, length: int = 500) -> Iterator[asr.Utterance]:
    random, (_, speakers, noise) = np.random.default_rng(1), trial
    source = frontend.Audio(frontend.resample(*an4.noises(data)[noise], RATE), RATE)
    for number in range(length):
        digits = recordings(data)[speakers[number // TURN % len(speakers)]]
        yield asr.add_noise(string(f"string-{number}", digits, random), source, snr)


def errors(
    recognizer: asr.Recognizer, state: adapt.Adaptation | None, utterances: Sequence[asr.Utterance]
) -> asr.WordErrors:
    """In one unbroken stream, with no speaker labels."""
    if state is None:
        return asr.evaluate(recognizer, utterances)
    found = []
    for utterance in utterances:
        state, transcript = recognizer.adapt(state, utterance.samples, utterance.sample_rate)
        found.append(transcript.words)
    return asr.word_errors((utterance.words for utterance in utterances), found)
