"""The TIMIT sample: sentences with the times of their words, transcribed at MIT."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from robustjit import asr, io
from robustjit._core import Matrix
from robustjit.frontend import Audio

_TUNED_ON = 2  # speakers, the first by name
_PADDING = 0.3  # seconds that `add_noise` puts first


class Sentence(NamedTuple):
    utterance: asr.Utterance
    times: Matrix  # (words, 2)


def sentences(data: Path, *, dev: bool) -> list[Sentence]:
    paths = sorted((data / "timit").glob("*.flac"))
    speakers = sorted({path.stem.rpartition("-")[0] for path in paths})[:_TUNED_ON]
    return [_read(path) for path in paths if (path.stem.rpartition("-")[0] in speakers) == dev]


def in_noise(sentence: Sentence, noise: Audio, snr: float) -> Sentence:
    return Sentence(asr.add_noise(sentence.utterance, noise, snr), sentence.times + _PADDING)


def _read(path: Path) -> Sentence:
    rows = [line.split() for line in path.with_suffix(".wrd").read_text().splitlines()]
    utterance = asr.Utterance(path.stem, *io.read_audio(path), [row[2] for row in rows])
    return Sentence(utterance, np.array([row[:2] for row in rows], float) / utterance.sample_rate)
