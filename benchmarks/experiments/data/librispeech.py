"""Read books and the noises for them, from the folder that docs/figures.md describes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from robustjit import asr, io
from robustjit.frontend import Audio
from robustjit.io._english.load import DICTIONARY, language_file

_read_noise = cache(io.read_audio)


@dataclass(frozen=True)
class Noisy:
    """A recording that its worker reads and mixes with a noise."""

    recording: io.Recording
    noise: Path
    snr: float

    @property
    def id(self) -> str:
        return self.recording.id

    def load(self) -> asr.Utterance:
        return asr.add_noise(self.recording.load(), _read_noise(self.noise), self.snr)


def recordings(data: Path, part: str) -> list[io.Recording]:
    return io.read_data_dir(data / "librispeech" / part)


def noises(data: Path, part: str) -> list[Path]:
    """Only the test set meets the five noises."""
    return sorted((data / ("noise" if part == "test" else "noise-more")).glob("*.flac"))


def training_noises(data: Path) -> list[Audio]:
    return [*map(_read_noise, noises(data, "train"))]


def in_noise(data: Path, part: str, snrs: Sequence[float]) -> list[Noisy]:
    """Once through the set, taking the noises in turn, and the SNRs too."""
    own = noises(data, part)
    return [
        Noisy(recording, own[k % len(own)], snrs[k % len(snrs)])
        for k, recording in enumerate(recordings(data, part))
    ]


def speech(data: Path, part: str, snr: float | None = None) -> list[asr.Utterance]:
    return [
        x.load() for x in (recordings(data, part) if snr is None else in_noise(data, part, [snr]))
    ]


@cache
def training_lexicon(data: Path) -> asr.Lexicon:
    return lexicon(recordings(data, "train"))


def lexicon(speech: Iterable[io.Recording]) -> asr.Lexicon:
    """Its words, as the CMU dictionary has them or else as guessed from it."""
    words = sorted({word for each in speech for word in each.words or ()})
    whole = io.read_lexicon(language_file(DICTIONARY))
    whole = asr.guess_pronunciations(whole, words, on_guess=lambda *guess: None)
    return asr.Lexicon({word: whole.pronunciations[whole.spelling(word) or word] for word in words})
