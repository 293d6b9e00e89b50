"""Isolated digits, with one speaker left out in turn and a few samples of each word drawn."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from robustjit import discrete, frontend, io
from robustjit._core import Matrix


class Sample(NamedTuple):
    speaker: str
    word: str
    cepstra: Matrix  # 1 to 10


class Split(NamedTuple):
    training: list[Sample]
    test: list[Sample]
    draw: int

    def train(self, recipe: discrete.Recipe) -> discrete.Classifier:
        _, words, cepstra = zip(*self.training, strict=True)
        return discrete.train(cepstra, words, recipe, seed=self.draw)


class Score(NamedTuple):
    """In % of the test sequences."""

    right: float
    unrecognisable: float


@cache
def samples(data: Path) -> list[Sample]:
    found = []
    for part in "train", "test":
        for entry in io.read_data_dir(data / "fsdd" / part):
            said = entry.load()
            cepstra = frontend.mfcc(said.samples, said.sample_rate)[:, 1:11]
            found.append(Sample(entry.speaker or "", " ".join(said.words), cepstra))
    return found


def splits(data: Path, count: int, draws: int) -> Iterator[Split]:
    """`count` samples of each word from five speakers, and all that the sixth says."""
    speakers, words = (sorted({sample[i] for sample in samples(data)}) for i in (0, 1))
    for draw in range(draws):
        random = np.random.default_rng(draw)
        for speaker in speakers:
            training = []
            for word in words:
                own = [s for s in samples(data) if s.word == word and s.speaker != speaker]
                training += [own[i] for i in random.permutation(len(own))[:count]]
            yield Split(training, [s for s in samples(data) if s.speaker == speaker], draw)


def score(recipe: discrete.Recipe, splits: Sequence[Split]) -> Score:
    outcomes = []
    for split in splits:
        classifier = split.train(recipe)
        for _, word, cepstra in split.test:
            label = classifier.classify(cepstra).label
            outcomes.append((label == word, label is None))
    return Score(*(100 * np.mean(outcomes, axis=0)).tolist())
