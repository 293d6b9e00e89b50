"""Noises without end, as band powers: synthetic ones, and any recordings reshaped."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy  # which loads `signal` on first use
from scipy.ndimage import gaussian_filter1d

from robustjit._core import Singles
from robustjit._neural.inputs import BANDS

Random = np.random.Generator

_ORDERS = np.arange(1, 9)[:, None]
_RIPPLES = (np.cos(_ORDERS * np.linspace(0, np.pi, BANDS)) / _ORDERS**0.7).astype("f4")


class Noises(NamedTuple):
    """Each source has band powers (T, `BANDS`)."""

    hertz: Singles  # the bands' centres
    white: Singles  # with a mean of one in each band
    recorded: Sequence[Singles]
    voices: Singles
    harmonics: Singles  # (notes, harmonics, `BANDS`), a semitone apart from 55 Hz

    def bed(self, frames: int, random: Random) -> Singles:
        """A noise that fills the scene."""
        kinds = self._steady, self._moving, self._recorded, self._babble, self._music
        return kinds[random.choice(5, p=[0.2, 0.2, 0.28, 0.2, 0.12])](frames, random)

    def event(self, frames: int, random: Random) -> Singles:
        """One that is heard over another."""
        kinds = *[self._clatter, self._recorded] * 2, self._hum, self._moving, self._babble
        return kinds[random.integers(len(kinds))](frames, random)

    def clicks(self, frames: int, random: Random) -> Singles:
        """A few, each at most one in every band and over in a frame or two."""
        total = np.zeros((frames + 3, BANDS), "f4")
        for first in random.integers(frames, size=random.integers(1, 4)):
            shape = (self.hertz / 1000) ** random.uniform(0, 3) * colour(random, 0.7)
            envelope = [random.random() ** 2, 1, random.random() ** 2]
            total[first : first + 3] += np.outer(envelope, shape / shape.max())
        return total[:frames]

    def in_room(self, bands: Singles, random: Random, *, far: bool = False) -> Singles:
        """With a tail that falls by 60 dB in 0.15 to 0.9 s."""
        decay = 1e-6 ** (0.01 / random.uniform(0.15, 0.9))
        share = 10 ** (random.uniform(*((-3, 10) if far else (-20, 3))) / 10)
        tail = scipy.signal.lfilter([0, 0, share * (1 - decay)], [1, -decay], bands + 1e-20, 0)
        return np.asarray(bands + tail * excerpt(self.white, len(bands), random), np.float32)

    def _steady(self, frames: int, random: Random) -> Singles:
        tilt = (self.hertz / 1000) ** random.uniform(-0.4, 2.8)  # with pre-emphasis, 2.4 is white
        return np.asarray(
            excerpt(self.white, frames, random) * tilt * colour(random, 1.0), np.float32
        )

    def _moving(self, frames: int, random: Random) -> Singles:
        """It swells and fades, or it beats."""
        drift = gaussian_filter1d(random.normal(size=(frames, 3)), random.uniform(3, 50), axis=0)
        drift *= random.uniform(0.1, 0.8) / drift.std()
        if random.random() < 0.4:
            phase = np.arange(frames) * random.uniform(0.1, 2.5) + random.uniform(0, 7)
            drift += np.outer(np.sin(phase), random.uniform(0, 1, 3))
        shapes = [np.ones(BANDS), *(np.log(colour(random, 0.6)) for _ in range(2))]
        return np.asarray(self._steady(frames, random) * np.exp(drift @ shapes), np.float32)

    def _clatter(self, frames: int, random: Random) -> Singles:
        """Knocks, clinks and drips: each starts at once and dies away."""
        total, rate = np.full((frames, BANDS), 1e-9), np.exp(random.uniform(-5.5, -2))
        for _ in range(3):
            onsets = (random.random(frames) < rate) * np.exp(random.normal(0, 1.3, frames))
            envelope = scipy.signal.lfilter([1.0], [1.0, -random.uniform(0.1, 0.92)], onsets)
            ringing = np.exp(random.normal(0, random.uniform(0, 1.5), BANDS))
            tilt = (self.hertz / 1000) ** random.uniform(0.4, 3.4)
            total += np.outer(envelope, tilt * ringing * colour(random, 1.5))
        return np.asarray(excerpt(self.white, frames, random) * total, np.float32)

    def _hum(self, frames: int, random: Random) -> Singles:
        """Tones that hold, or come and go."""
        total = np.full((frames, BANDS), 1e-6, "f4")
        for _ in range(random.integers(1, 6)):
            first, length = random.integers(-frames, frames), random.integers(10, 3 * frames)
            lines = random.uniform(0, BANDS, (random.integers(1, 5), 1))
            shape = np.maximum(1 - abs(np.arange(BANDS) - lines), 0).sum(axis=0)
            total[max(first, 0) : max(first + length, 0)] += shape * random.random()
        return total

    def _music(self, frames: int, random: Random) -> Singles:
        """Instruments that play notes on a common beat, perhaps with drums and a singer."""
        beat, time = random.uniform(10, 30), np.arange(frames) + random.uniform(0, 100)
        total = np.full((frames, BANDS), 1e-6, "f4")
        for _ in range(random.integers(2, 6)):
            notes, since = np.divmod(time, beat * 2 ** random.integers(4))
            tune = random.integers(8, 50) + random.integers(-4, 5, int(notes[-1]) + 1).cumsum()
            orders = np.arange(1, 1 + self.harmonics.shape[1])
            timbre = orders ** -random.uniform(0.5, 3) * np.exp(random.normal(0, 1, len(orders)))
            sounds = timbre @ self.harmonics[tune.clip(0, len(self.harmonics) - 1)]
            part = sounds[notes.astype(int)] * np.exp(-(random.random() ** 2) / 4 * since)[:, None]
            total += part * (random.random() / part.mean())
        for _ in range(random.integers(3)):
            since = time % (beat * 2 ** random.integers(3))
            part = self._steady(frames, random) * np.exp(-random.uniform(0.1, 0.7) * since)[:, None]
            total += part * (random.random() / part.mean())
        if random.random() < 0.4:
            part = excerpt(self.voices, frames, random, random.uniform(0.25, 0.6))
            total += part * random.uniform(0.2, 1.0) * total.mean()
        return self.in_room(total, random)

    def _recorded(self, frames: int, random: Random) -> Singles:
        if not self.recorded:
            return self._moving(frames, random)
        source = self.recorded[int(random.integers(len(self.recorded)))]
        return excerpt(source, frames, random, np.exp(random.normal(0, 0.3))) * colour(random, 1.3)

    def _babble(self, frames: int, random: Random) -> Singles:
        voices = [excerpt(self.voices, frames, random) for _ in range(random.integers(3, 12))]
        return self.in_room(np.sum(voices, axis=0), random, far=True) * colour(random, 0.8)


def excerpt(source: Singles, frames: int, random: Random, tempo: float = 1.0) -> Singles:
    rows = random.integers(len(source)) + (tempo * np.arange(frames)).astype(int)
    return np.asarray(source.take(rows, axis=0, mode="wrap"), np.float32)


def colour(random: Random, nats: float) -> Singles:
    """A smooth random gain for each band."""
    return np.asarray(np.exp(nats * random.standard_normal(len(_RIPPLES), "f4") @ _RIPPLES))
