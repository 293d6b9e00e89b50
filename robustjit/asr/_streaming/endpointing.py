"""Cutting audio that never ends into utterances, at its pauses.

The noise floor of a band is the morphological opening of its smoothed level: the highest level
that it stays above for a whole `_STEADY` around a frame. Speech never does that, and a noise that
steps up or down is followed to the frame.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from robustjit import kernels
from robustjit._activity.voicing import voicing
from robustjit._core import Matrix, Vector, check
from robustjit._core.audio import checked_in_place, checked_rate, checked_samples
from robustjit.frontend import FrontEnd
from robustjit.frontend._front_end import analysis

LONGEST = 20.0  # seconds: with no pause by then, the cut is at the quietest moment
EDGE = 0.2  # seconds at either end of an utterance that give the noise there

_HOP = 0.01  # seconds; the next six are in such frames
_BLOCK = 10
_SMOOTHED = 7
_STEADY = 150
_PAUSE, _LONG_PAUSE = 60, 110  # ends an utterance; the same where the recogniser may end it sooner
_MARGIN = 40  # of the pause is kept on either side of an utterance
_LEAST_SPEECH, _LEAST_VOWEL = 15, 5
_BANDS = 16
_RIPPLE = 4.0  # dB by which a steady noise's band may lie above its floor
_ONSET = 1.0  # dB of `_excess` that count as speech
_TAIL = 0.15  # of an utterance's greatest excess: a pause stays under this
_CHANGE = 6.0  # dB RMS between two noises
_VOICED = 9.0  # on the scale of `voicing`
_RANGE = 100.0  # dB under the loudest band, below which all is digital silence
_VOWEL_BANDS, _VOWEL = slice(1, 8), 0.7  # about 200 to 1,500 Hz; of their greatest excess


class Segment(NamedTuple):
    """`samples` from `start` seconds on. The noise is another from `change` seconds into them."""

    start: float
    samples: Vector
    change: float | None


@dataclass(frozen=True, eq=False)
class Segmenter:
    """It decides only at whole blocks from the start, so the chunking cannot matter."""

    front_end: FrontEnd
    pause: int = _PAUSE  # frames
    first: int = 0  # the frame that `audio` and `levels` begin with
    audio: Vector = field(default_factory=lambda: np.zeros(0))
    levels: Matrix = field(default_factory=lambda: np.zeros((0, _BANDS)))  # dB in each band
    voicing: Vector = field(default_factory=lambda: np.zeros(0))
    fresh: tuple[Vector, ...] = ()  # less than a block, still to join `audio`

    @classmethod
    def at(cls, sample_rate: int, *, patient: bool = False) -> Self:
        top = min(checked_rate(sample_rate) / 2, 6000.0)
        front_end = FrontEnd(sample_rate, bands=_BANDS, high_hz=top, window=0.032, hop=_HOP)
        return cls(front_end, _LONG_PAUSE if patient else _PAUSE)

    def step(self, samples: ArrayLike) -> Iterator[tuple[Self, Segment | None]]:
        """The state after each block of `samples`, with any utterance that the block completes."""
        chunk, state = checked_in_place(samples), self
        while len(chunk) >= (wanted := state.wanted):
            state = state._extended(checked_samples(chunk[:wanted]))
            state, segment = state._decided()
            chunk = chunk[wanted:]
            yield state, segment
        if len(chunk):
            fresh = *state.fresh, checked_samples(chunk).copy()
            yield check.unchecked_replace(state, fresh=fresh), None

    def finish(self) -> Segment | None:
        return self._extended(np.zeros(0)).unfinished()

    @property
    def blocks(self) -> int:
        """How many have been decided on."""
        return (self.first + len(self.levels)) // _BLOCK

    @property
    def wanted(self) -> int:
        """The samples that complete the next block."""
        return _BLOCK * analysis(self.front_end).framing.hop_samples - sum(map(len, self.fresh))

    def everything(self) -> Segment:
        """All that has been kept, as far as the last block."""
        hop = analysis(self.front_end).framing.hop_samples
        return Segment(self.first * hop / self.front_end.sample_rate, self.audio, None)

    def has_lulled(self, seconds: float) -> bool:
        """Whether there has been a vowel, but no sound nearly as strong for this long."""
        if len(self.levels) < _PAUSE:
            return False
        excess = _excess(self.levels[:, _VOWEL_BANDS])
        strong = excess > max(_ONSET, _VOWEL * excess.max())
        if strong[-round(seconds / _HOP) :].any():
            return False
        return bool((self.voicing[excess > _ONSET] > _VOICED).sum() >= _LEAST_VOWEL)

    def since(self, seconds: float) -> Self:
        """Without the audio before this time in the stream."""
        hop = analysis(self.front_end).framing.hop_samples / self.front_end.sample_rate
        return self._from(min(max(round(seconds / hop) - self.first, 0), len(self.levels)))

    def unfinished(self) -> Segment | None:
        """The utterance that is being spoken, as far as the last block."""
        if len(self.levels) < _LEAST_SPEECH:
            return None
        speech = np.flatnonzero(_excess(self.levels) > _ONSET)
        return self._segment(speech[0], None) if len(speech) >= _LEAST_SPEECH else None

    def _extended(self, samples: Vector) -> Self:
        front_end, levels, voiced = self.front_end, self.levels, self.voicing
        audio = np.concatenate([self.audio, *self.fresh, samples])
        rest = audio[len(levels) * analysis(front_end).framing.hop_samples :]
        if len(rest) >= analysis(front_end).framing.window_samples:
            power = check.read_only(front_end.power_spectra(rest, front_end.sample_rate))
            bands = kernels.apply_filters(power, analysis(front_end).filters)
            levels = np.vstack([levels, 10 * np.log10(bands + 1e-250)])
            voiced = np.append(voiced, voicing(front_end, power))
        return check.unchecked_replace(self, audio=audio, levels=levels, voicing=voiced, fresh=())

    def _decided(self) -> tuple[Self, Segment | None]:
        if (frames := len(self.levels)) <= _PAUSE + _MARGIN:
            return self, None
        excess = _excess(self.levels)
        speech = np.flatnonzero(excess > _ONSET)
        if len(speech) < _LEAST_SPEECH:  # only noise so far: keep enough of it to know its floor
            recent = speech[speech >= frames - _STEADY]
            return self._from(max(0, min([*recent, frames]) - _STEADY)), None
        loud = np.flatnonzero(excess > max(_ONSET, _TAIL * excess.max()))
        ends = loud[np.diff(loud, append=frames) > self.pause]
        ends = ends[ends + _PAUSE >= speech[_LEAST_SPEECH - 1]]  # not that of a mere click
        if len(ends):
            end = int(ends[0])
            return self._from(end + self.pause - _MARGIN), self._segment(speech[0], end + _MARGIN)
        if frames * _HOP < LONGEST:
            return self, None
        later = frames // 2
        stop = later + int(uniform_filter1d(excess, _MARGIN)[later:-_MARGIN].argmin())
        return self._from(stop), self._segment(min(speech[0], later), stop)

    def _from(self, frame: int) -> Self:
        audio = self.audio[frame * analysis(self.front_end).framing.hop_samples :]
        rest = {"first": self.first + int(frame), "audio": audio, "levels": self.levels[frame:]}
        return check.unchecked_replace(self, **rest, voicing=self.voicing[frame:])

    def _segment(self, onset: int, stop: int | None) -> Segment:
        hop, rate = analysis(self.front_end).framing.hop_samples, self.front_end.sample_rate
        start = max(0, int(onset) - _MARGIN)
        change = _change(self.levels[start:stop])
        return Segment(
            (self.first + start) * hop / rate,
            self.audio[start * hop : stop and stop * hop],
            None if change is None else change * hop / rate,
        )


def _excess(levels: Matrix) -> Vector:
    """By how many dB (T,) the average band lies above its floor and that floor's ripple."""
    smooth = uniform_filter1d(np.maximum(levels, levels.max() - _RANGE), _SMOOTHED, axis=0)
    steady = (min(_STEADY, len(levels)) - 1) | 1
    lows = minimum_filter1d(smooth, steady, axis=0)
    lows[: steady // 2] = lows[len(lows) - steady // 2 :] = -np.inf  # only whole windows count
    floor = maximum_filter1d(lows, steady, axis=0)
    excess: Vector = np.maximum(smooth - floor - _RIPPLE, 0.0).mean(axis=1)
    return excess


def _change(levels: Matrix) -> int | None:
    """If the pauses at either end sound unlike, the frame that best parts their noises."""
    edge = round(EDGE / _HOP)
    if len(levels) < 4 * edge:
        return None
    levels = np.maximum(levels, levels.max() - _RANGE)
    noises = np.array([np.median(part, axis=0) for part in (levels[:edge], levels[-edge:])])
    if np.sqrt(np.mean(np.diff(noises, axis=0) ** 2)) < _CHANGE:
        return None
    # Speech may lift a band far above its noise, but nothing takes it far below.
    over = levels - noises[:, None]
    before, after = (np.minimum(over, 0) ** 2 / 8 + np.log1p(np.maximum(over, 0) ** 2 / 8)).sum(
        axis=2
    )
    return edge + int(np.cumsum(before - after)[edge:-edge].argmin())
