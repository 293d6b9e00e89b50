"""Aligned speech in a new voice, room, microphone and noise each time it is heard.

All of that is done to band powers, which costs far less than the network's training.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from benchmarks.experiments.tdnn.noises import Noises, Random, colour, in_room
from robustjit._core import Indices, Matrix, Singles, Vector
from robustjit._neural.tdnn import BANDS, band_filters
from robustjit.frontend import FrontEnd

_VOICES = 200
_OUTSIDE = 260  # frames by which a scene may reach beyond its utterance


class Aligned(NamedTuple):
    power: Singles  # (T, bins)
    states: Indices  # (T,), with 0 for all of silence


class Scenes(NamedTuple):
    speech: Sequence[Aligned]
    chances: Vector  # of each utterance
    tracts: Singles  # (any, bins, BANDS): filters for longer and shorter vocal tracts
    noises: Noises
    unemphasis: Singles  # (BANDS,)
    phase_spread: Singles  # (BANDS,): of the cosine between two sounds in a band

    @classmethod
    def of(cls, front_end: FrontEnd, speech: Sequence[Aligned], noises: Sequence[Vector]) -> Self:
        random, rate = np.random.default_rng(0), front_end.sample_rate
        bank = band_filters(front_end)
        tracts = np.array([_warped(bank, random) for _ in range(_VOICES)], "f4")
        white = (front_end.power_spectra(random.normal(size=120 * rate), rate) @ bank).astype("f4")
        recorded = [
            front_end.power_spectra(noise, rate).astype("f4") @ tracts[random.integers(_VOICES)]
            for noise in noises
            for _ in range(4)
        ]
        voices = [each.power @ bank.astype("f4") for each in speech[::4]]
        voices = [voices[k] / voices[k].mean() for k in random.permutation(len(voices))]
        hertz = np.linspace(0, rate / 2, len(bank)) @ bank / bank.sum(axis=0)
        sources = Noises(hertz.astype("f4"), white, recorded, np.vstack(voices))
        unemphasis = (bank.sum(axis=0) / white.mean(axis=0)).astype("f4")
        spread = white.std(axis=0) / white.mean(axis=0) / np.sqrt(2, dtype="f4")
        # Short utterances are like commands, so they get more than their share.
        chances = np.array([len(each.states) for each in speech]) ** 0.7
        return cls(speech, chances / chances.sum(), tracts, sources, unemphasis, spread)

    def scene(self, frames: int, random: Random) -> tuple[Singles, Indices]:
        """Band powers (frames, `BANDS`), and the state in each frame."""
        is_spoken = random.random() > 0.05
        speech, states, level = self._speech(frames, random)
        if not is_spoken:
            speech, states = 0 * speech, 0 * states
        snr = random.uniform(-6, 16) if random.random() < 0.7 else random.uniform(16, 50)
        bed, *events = self.noises.mixture(frames, random, with_voice=bool(states.any()))
        noise = bed / self._level(bed)
        for event in events:
            noise += event * (10 ** random.uniform(-1.2, 0.3) / self._level(event))
        noise *= level / self._level(noise) / 10 ** (snr / 10)
        cosine = (self.phase_spread * random.standard_normal(noise.shape, "f4")).clip(-0.95, 0.95)
        mixed = speech + noise + 2 * cosine * np.sqrt(speech) * np.sqrt(noise)
        return self._recorded(mixed / level, random), states

    def _speech(self, frames: int, random: Random) -> tuple[Singles, Indices, float]:
        power, states = self.speech[random.choice(len(self.speech), p=self.chances)]
        steps = (np.exp(random.uniform(-0.25, 0.2)) * np.arange(frames)).astype(int)
        earliest, latest = sorted([-_OUTSIDE, len(states) + _OUTSIDE - steps[-1]])
        rows = random.integers(earliest, latest + 1) + steps
        inside = (rows >= 0) & (rows < len(states))
        speech = power.take(rows, 0, mode="clip") @ self.tracts[random.integers(_VOICES)]
        speech *= inside[:, None]
        speech *= colour(random, 0.7) * np.exp(random.normal(0, 0.2, BANDS)).astype("f4")
        if random.random() < 0.6:
            speech = in_room(speech, random)
        states = states.take(rows, mode="clip") * inside
        return speech, states, self._level(speech[states > 0] if states.any() else speech)

    def _recorded(self, bands: Singles, random: Random) -> Singles:
        """Some channels lose the top or the bottom, and some compress or expand."""
        hertz = self.noises.hertz
        if random.random() < 0.15:
            bands = bands / (1 + (hertz / random.uniform(3300, 7500)) ** 30)
        if random.random() < 0.3:
            bands = bands / (1 + (random.uniform(80, 350) / hertz) ** 6)
        gains = (bands.sum(axis=1, keepdims=True) + 1e-20) ** random.uniform(-0.15, 0.15)
        return np.asarray(bands * gains, np.float32)

    def _level(self, bands: Singles) -> float:
        return float(bands.mean(axis=0) @ self.unemphasis) + 1e-20


def _warped(bank: Matrix, random: Random) -> Matrix:
    """By up to 15% either way, and a little differently in each part of the spectrum."""
    bins = np.arange(len(bank))
    knots = bins[-1] * np.array([0, 0.06, 0.2, 0.4, 0.75, 1])
    factors = np.exp(random.uniform(-0.15, 0.15) + random.normal(0, 0.035, 4))
    moved = np.interp(bins, knots, knots * [1, *factors, 1])
    return np.column_stack([np.interp(moved, bins, band) for band in bank.T])
