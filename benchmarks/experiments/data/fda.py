"""The FDA pitch database, noisy copies of it, the peers, and how a track is scored."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import librosa
import numpy as np
import parselmouth
from swift_f0 import SwiftF0

from robustjit import frontend, io
from robustjit._core import Mask, Singles, Vector

RATE = 20_000
NOISES = "cafe", "street", "helicopter", "train", "rain"
TUNING, HELD_OUT = range(1, 13), range(13, 26)
_REFERENCE_HOP = 0.015

# From samples and their rate to times, the best guess of F0, and the voicing decision.
Tracker: TypeAlias = Callable[[Vector, int], Sequence[Any]]


class Sentence(NamedTuple):
    number: int
    samples: Vector
    f0: Vector  # from the laryngograph, 0 where unvoiced


class Errors(NamedTuple):
    """In %."""

    gross: float  # of the voiced frames: more than 20% off
    voicing: float  # of all frames
    fine: float  # the mean error of the voiced frames that are not gross errors


def sentences(data: Path, numbers: Iterable[int]) -> list[Sentence]:
    paths = [(n, data / "fda" / f"{speaker}{n:03}") for n in numbers for speaker in ("rl", "sb")]
    return [
        Sentence(n, io.read_audio(f"{path}.flac").samples, np.loadtxt(f"{path}.f0ref"))
        for n, path in paths
    ]


def noisy(data: Path, clean: Sequence[Sentence], snr: float) -> list[Sentence]:
    """Each in each noise: a stretch from a seeded offset, over the whole file."""
    mixed = []
    for name in NOISES:
        noise = frontend.resample(*io.read_audio(data / "noise" / f"{name}.flac"), RATE)
        for number, samples, f0 in clean:
            offset = np.random.default_rng([number, len(samples)]).integers(len(noise))
            stretch = noise.take(offset + np.arange(len(samples)), mode="wrap")
            gain = np.sqrt(np.mean(samples**2) / np.mean(stretch**2) / 10 ** (snr / 10))
            mixed.append(Sentence(number, samples + gain * stretch, f0))
    return mixed


def score(corpus: Iterable[Sentence], tracks: Iterable[Sequence[Any]]) -> Errors:
    """Each reference frame meets the track's nearest. Where two are as near, each counts half."""
    rows = []
    for sentence, (times, f0, voiced, *_) in zip(corpus, tracks, strict=True):
        wanted = _REFERENCE_HOP * np.arange(len(sentence.f0))
        for nudge in -1e-6, 1e-6:
            nearest = np.searchsorted((times[1:] + times[:-1]) / 2, wanted + nudge)
            rows.append(np.stack([sentence.f0, f0[nearest], voiced[nearest]]))
    truth, found, called = np.hstack(rows)
    off = abs(found[truth > 0] / truth[truth > 0] - 1)
    shares = np.mean(off > 0.2), np.mean((truth > 0) != called), off[off <= 0.2].mean()
    return Errors(*(100 * float(share) for share in shares))


def errors(tracker: Tracker, corpus: Sequence[Sentence]) -> Errors:
    return score(corpus, (tracker(sentence.samples, RATE) for sentence in corpus))


def praat(samples: Vector, rate: int) -> tuple[Vector, Vector, Mask]:
    """Autocorrelation from 75 to 600 Hz, its default and its best on the tuning sentences.

    Where it calls a frame unvoiced, its best guess is that of a run with voicing forced.
    """
    sound = parselmouth.Sound(samples, rate)
    usual = sound.to_pitch_ac(time_step=0.01)
    forced = sound.to_pitch_ac(time_step=0.01, voicing_threshold=0.0, silence_threshold=0.0)
    f0, guess = usual.selected_array["frequency"], forced.selected_array["frequency"]
    return usual.xs(), np.where(f0 > 0, f0, guess), f0 > 0


def yin(samples: Vector | Singles, rate: int) -> tuple[Vector, Vector, Mask]:
    """With the window and range of `hough`, which make it quickest. It calls all frames voiced."""
    hop, length = rate // 100, 2 * round(0.016 * rate)
    f0 = librosa.yin(samples, fmin=63, fmax=533, sr=rate, frame_length=length, hop_length=hop)
    return np.arange(len(f0)) * hop / rate, f0, np.ones(len(f0), bool)


def swift_f0(samples: Vector | Singles, rate: int) -> tuple[Vector, Vector, Mask]:
    result = _network().detect(samples, rate, 50, 500)
    return result.timestamps, result.pitch_hz, result.confidence >= 0.5


@cache
def _network() -> Any:
    return SwiftF0(threads=1)
