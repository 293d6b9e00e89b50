"""Aligned speech in a new voice, room, microphone and noise each time it is heard.

All of that is done to band powers, which costs far less than the network's training.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from robustjit._core import Indices, Mask, Matrix, Singles
from robustjit._core.audio import Audio
from robustjit._neural.inputs import BANDS, PEAK_REACH, STEP, band_filters, inputs
from robustjit.asr._training.network.noises import Noises, Random, colour
from robustjit.asr._training.network.pieces import Piece, pieces
from robustjit.asr._training.network.speech import Aligned, Store
from robustjit.frontend import FrontEnd

_VOICES = 200  # vocal tracts
_BABBLERS, _BABBLE_FRAMES = 200, 500  # utterances kept for babble, and the most frames of each
# The share of the scenes that have each of these:
_NO_NOISE, _FAINT_NOISE, _CHANGING_NOISE = 0.12, 0.33, 0.15
_ROOM, _TALKER, _OVERLAP, _CLICKS = 0.4, 0.18, 0.04, 0.08
_SHORT_LOOK_AHEAD = 0.15
_NO_SPEECH = 0.06  # scenes for each utterance


class Scene(NamedTuple):
    x: Singles  # (steps, INPUTS)
    states: Indices  # (steps, STEP)
    onsets: Indices  # as in `Piece`
    symbols: Indices


class Simulator(NamedTuple):
    store: Store
    talkers: Indices  # the utterances that may be heard behind another
    units: int
    tracts: Singles  # (any, bins, BANDS): filters for longer and shorter vocal tracts
    noises: Noises
    unemphasis: Singles  # (BANDS,): weights that undo the pre-emphasis
    phase_spread: Singles  # (BANDS,): of the cosine between two sounds in a band

    @classmethod
    def of(
        cls,
        front_end: FrontEnd,
        store: Store,
        talkers: Indices,
        units: int,
        recordings: Sequence[Audio],
        random: Random,
    ) -> Self:
        rate, bank = front_end.sample_rate, band_filters(front_end)
        tracts = np.array([_warped(bank, random) for _ in range(_VOICES)], "f4")
        hiss = front_end.power_spectra(random.normal(size=60 * rate), rate)
        white, recorded = hiss @ bank, []
        for recording in recordings:
            power = front_end.power_spectra(*recording)
            own = (power / power.mean()).astype("f4") @ tracts[random.integers(_VOICES, size=2)]
            recorded += list(own + 1e-4 * own.mean(axis=1, keepdims=True))
        voices = []
        for speech in map(store.__getitem__, random.choice(talkers, _BABBLERS)):
            rows = np.arange(len(speech.states))[-_BABBLE_FRAMES:]
            voice = speech.power(rows) @ tracts[random.integers(_VOICES)]
            voices.append(voice / voice.mean())
        bins = np.linspace(0, rate / 2, len(bank))
        notes = np.outer(55 * 2 ** (np.arange(64) / 12), np.arange(1, 25))[..., None]
        lines = np.exp(-(((bins - notes) * front_end.window / 0.8) ** 2))  # the window's main lobe
        tables = bins @ bank / bank.sum(axis=0), white / white.mean(axis=0)
        harmonics = (lines * hiss.mean(axis=0)) @ bank
        hertz, flat = (table.astype("f4") for table in tables)
        noises = Noises(hertz, flat, recorded, np.vstack(voices), harmonics.astype("f4") + 1e-9)
        unemphasis = (bank.sum(axis=0) / white.mean(axis=0)).astype("f4")
        return cls(store, talkers, units, tracts, noises, unemphasis, flat.std(axis=0) / 2**0.5)

    def scenes(self, utterance: int, random: Random) -> Iterator[Scene]:
        """All of one utterance, and now and then a noise with no speech."""
        speech = self.store[utterance]
        for piece in pieces(speech, self.units, random):
            states = speech.states.take(piece.rows, mode="clip") * piece.inside
            bands = self._heard(speech, piece, states > 0, random)
            yield Scene(self._recorded(bands, random), states.reshape(-1, STEP), *piece[2:])
        if random.random() < _NO_SPEECH:
            steps, pause = int(random.integers(20, 200)), np.zeros(1, np.int64)
            x = self._recorded(self._noise(STEP * steps, random), random)
            yield Scene(x, np.zeros((steps, STEP), np.int64), pause, pause)

    def _heard(self, speech: Aligned, piece: Piece, spoken: Mask, random: Random) -> Singles:
        frames, voice = len(piece.rows), self._voice(speech, piece.rows, random)
        voice *= piece.inside[:, None]
        if random.random() < _ROOM:
            voice = self.noises.in_room(voice, random)
        voice /= self._level(voice[spoken] if spoken.any() else voice)
        noise, chance = np.full_like(voice, 1e-12), random.random()
        if chance > _NO_NOISE:
            snr = random.uniform(*((17, 45) if chance < _NO_NOISE + _FAINT_NOISE else (-3, 17)))
            noise += self._noise(frames, random) * 10 ** (-snr / 10)
        # Another voice needs a nearer one beside it, or it would be the one to follow.
        if spoken.any() and (chance := random.random()) < _TALKER + _OVERLAP:
            talker = self._talker(frames, random)
            if chance < _OVERLAP:
                talker[
                    abs(np.arange(frames) - random.integers(frames)) > random.uniform(10, 50)
                ] = 0
            noise += talker * 10 ** (
                -random.uniform(*((2, 10) if chance < _OVERLAP else (5, 25))) / 10
            )
        if random.random() < _CLICKS:
            noise += (
                self.noises.clicks(frames, random) * voice.max() * 10 ** random.uniform(-2, 1.5)
            )
        cosine = (self.phase_spread * random.standard_normal(noise.shape, "f4")).clip(-0.95, 0.95)
        return np.asarray(voice + noise + 2 * cosine * np.sqrt(voice * noise))

    def _voice(self, speech: Aligned, rows: Indices, random: Random) -> Singles:
        bands: Singles = speech.power(rows) @ self.tracts[random.integers(_VOICES)]
        bands *= colour(random, 0.6) * np.exp(0.15 * random.standard_normal(BANDS, "f4"))
        return bands

    def _talker(self, frames: int, random: Random) -> Singles:
        """At a level of one while speaking."""
        speech = self.store[random.choice(self.talkers)]
        rows = (random.integers(len(speech.states)) + np.arange(frames)) % len(speech.states)
        bands = self._voice(speech, rows, random)
        if random.random() < 0.5:
            bands = self.noises.in_room(bands, random, far=random.random() < 0.5)
        spoken = speech.states[rows] > 0
        return bands / self._level(bands[spoken] if spoken.any() else bands)

    def _noise(self, frames: int, random: Random) -> Singles:
        """At a level of one."""
        noise = self._levelled(self.noises.bed(frames, random))
        if random.random() < _CHANGING_NOISE:
            later = self._levelled(self.noises.bed(frames, random)) * 10 ** random.uniform(
                -1.5, 1.5
            )
            change = random.integers(frames)
            noise[change:] = later[change:]
        for _ in range(random.integers(3)):
            event = self._levelled(self.noises.event(frames, random))
            noise += event * 10 ** random.uniform(-1.2, 0.3)
        return self._levelled(noise)

    def _recorded(self, bands: Singles, random: Random) -> Singles:
        """Some channels lose the top or the bottom, and some compress or expand."""
        hertz = self.noises.hertz
        if random.random() < 0.12:
            bands = bands / (1 + (hertz / random.uniform(3300, 7500)) ** 30)
        if random.random() < 0.3:
            bands = bands / (1 + (random.uniform(80, 350) / hertz) ** 6)
        bands = bands * (bands.sum(axis=1, keepdims=True) + 1e-20) ** random.uniform(-0.15, 0.15)
        is_short = random.random() < _SHORT_LOOK_AHEAD
        return inputs(bands, int(random.integers(20)) if is_short else PEAK_REACH)

    def _level(self, bands: Singles) -> float:
        return float(bands.mean(axis=0) @ self.unemphasis) + 1e-20

    def _levelled(self, bands: Singles) -> Singles:
        return bands / self._level(bands)


def _warped(bank: Matrix, random: Random) -> Matrix:
    """By up to 13% either way, and a little differently in each part of the spectrum."""
    bins = np.arange(len(bank))
    knots = bins[-1] * np.array([0, 0.06, 0.2, 0.4, 0.75, 1])
    factors = np.exp(random.uniform(-0.13, 0.13) + random.normal(0, 0.03, 4))
    moved = np.interp(bins, knots, knots * [1, *factors, 1])
    return np.column_stack([np.interp(moved, bins, band) for band in bank.T])
