"""Noises without end, as band powers: synthetic ones, and a few recordings reshaped."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from robustjit._core import Singles
from robustjit._neural.tdnn import BANDS

Random = np.random.Generator


class Noises(NamedTuple):
    """Each source has band powers (T, `BANDS`)."""

    hertz: Singles  # the bands' centres
    white: Singles
    recorded: Sequence[Singles]
    voices: Singles

    def mixture(self, frames: int, random: Random, *, with_voice: bool) -> list[Singles]:
        """A bed of noise and what is heard over it. One voice alone needs a louder to hide it."""
        beds = self._steady, self._moving, self._recorded, self._babble
        events = [self._clatter] * 2 + [self._recorded, self._hum, self._moving, self._babble]
        events += [self._voice] * with_voice
        kinds = [beds[random.choice(4, p=[0.25, 0.25, 0.3, 0.2])]]
        kinds += [events[k] for k in random.integers(len(events), size=random.integers(3))]
        return [kind(frames, random) for kind in kinds]

    def _steady(self, frames: int, random: Random) -> Singles:
        tilt = (self.hertz / 1000) ** random.uniform(-2.6, 0.4)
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
            envelope = lfilter([1.0], [1.0, -random.uniform(0.1, 0.92)], onsets)
            ringing = np.exp(random.normal(0, random.uniform(0, 1.5), BANDS))
            tilt = (self.hertz / 1000) ** random.uniform(-2, 1)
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

    def _recorded(self, frames: int, random: Random) -> Singles:
        source = self.recorded[int(random.integers(len(self.recorded)))]
        return excerpt(source, frames, random, np.exp(random.normal(0, 0.3))) * colour(random, 1.3)

    def _voice(self, frames: int, random: Random) -> Singles:
        return in_room(excerpt(self.voices, frames, random), random) * colour(random, 0.8)

    def _babble(self, frames: int, random: Random) -> Singles:
        voices = [excerpt(self.voices, frames, random) for _ in range(random.integers(4, 12))]
        return in_room(np.sum(voices, axis=0), random, far=True) * colour(random, 0.8)


def excerpt(source: Singles, frames: int, random: Random, tempo: float = 1.0) -> Singles:
    rows = random.integers(len(source)) + (tempo * np.arange(frames)).astype(int)
    return np.asarray(source.take(rows, axis=0, mode="wrap"), np.float32)


def colour(random: Random, nats: float) -> Singles:
    """A smooth random gain for each band."""
    orders = np.arange(1, 9)
    cosines = np.cos(np.outer(orders, np.linspace(0, np.pi, BANDS)))
    return np.asarray(np.exp(random.normal(0, nats / orders**0.7) @ cosines), np.float32)


def in_room(bands: Singles, random: Random, *, far: bool = False) -> Singles:
    """With a tail that falls by 60 dB in 0.15 to 0.8 s."""
    decay = 1e-6 ** (0.01 / random.uniform(0.15, 0.8))
    share = 10 ** (random.uniform(-3, 10) / 10 if far else random.uniform(-20, 0) / 10)
    tail = lfilter([0.0, 0.0, share * (1 - decay)], [1.0, -decay], bands + 1e-20, axis=0)
    return np.asarray(bands + (tail * random.gamma(4, 1 / 4, tail.shape)), np.float32)
