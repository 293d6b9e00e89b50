"""How well each frame fits a text's states, against how well it fits any speech at all."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from robustjit._core import Indices, Mask, Matrix, Vector
from robustjit._core.audio import Audio
from robustjit.acoustics._scores import Acoustics, scored
from robustjit.asr._alignment.graph import OMISSION, SOUND, UNREADABLE
from robustjit.asr._decoding.silence import with_silence
from robustjit.asr._model.hmms import Hmms, topology

_PAUSE_SHARE = 0.2  # of the background
_SOUND_RATE = 3.0  # nats that each frame of other sound costs
_STRETCH, _STEP = 4.0, 2.0  # seconds from which conditions are learnt, and between such stretches
_STEADY = 0.7  # seconds over which their fits are compared
_LOWEST = -1e6  # of a score, so that differences between them are numbers


class Attempt(NamedTuple):
    """Of the acoustics' `states`, the `own` are those asked for, and the `rest` are any speech."""

    acoustics: Acoustics
    states: int
    own: Indices | slice
    rest: slice


class Scorer(NamedTuple):
    """`attempts` gives acoustics for some of the states: the next is tried if one fits badly."""

    hmms: Hmms
    acoustics: Acoustics  # whose frames they all have
    attempts: Callable[[Indices], Iterator[Attempt]]
    recognizer: Callable[[Hmms], Callable[[Audio], tuple[str, ...]]]  # for other words


class Ratios:
    """`ratios` (T, any) is log p(frame | state) - log p(frame), at each emitter's `columns`."""

    def __init__(self, scorer: Scorer, audio: Audio, emitters: Indices) -> None:
        self._audio, self._silence = audio, topology(scorer.hmms).silence
        states = np.union1d(self._silence, emitters[emitters >= 0])
        self._attempts, self._states = scorer.attempts(states), len(states)
        self._first = next(self._attempts)
        self.columns = np.where(emitters < 0, emitters, states.searchsorted(emitters))
        self.ratios, self._background = self._of(self._first, audio.samples)

    def along(self, path: Indices) -> Vector:
        return self.ratios[np.arange(len(path)), self.columns[path]]

    def try_again(self) -> bool:
        """Say whether there was another attempt to make."""
        if attempt := next(self._attempts, None):
            self.ratios, self._background = self._of(attempt, self._audio.samples)
        return attempt is not None

    def follow_changes(self) -> bool:
        """Learn the noise and the speaker afresh from each of many short stretches, and score each
        frame as whichever explains the sound around it best. Say whether any frame was changed.
        """
        (samples, rate), acoustics, whole = self._audio, self._first.acoustics, self._background
        hop, gains = acoustics.hop, np.zeros(len(whole))
        length = round((_STRETCH + 2 * acoustics.offset) * rate)
        for first in _firsts(len(whole), round(_STRETCH / hop), round(_STEP / hop)):
            ratios, background = self._of(
                self._first, samples[round(first * hop * rate) :][:length]
            )
            frames = slice(first, first + (count := min(len(ratios), len(whole) - first)))
            own = uniform_filter1d(background[:count] - whole[frames], round(_STEADY / hop))
            better = np.flatnonzero(own > gains[frames])
            self.ratios[frames][better], gains[frames][better] = ratios[better], own[better]
        return bool(gains.any())

    def rule_out_words(self, frames: Mask) -> None:
        phones = frames, slice(len(self._silence), self._states)
        self.ratios[phones] = np.minimum(self.ratios[phones], -2 * _SOUND_RATE)

    def _of(self, attempt: Attempt, samples: Vector) -> tuple[Matrix, Vector]:
        """The ratios, and log p(frame)."""
        scores = scored(attempt.acoustics, samples, self._audio.sample_rate, attempt.states)
        log_obs = np.maximum(with_silence(scores, self._silence).matrix(), _LOWEST)
        pause, spoken = _log_mean(log_obs[:, self._silence]), _log_mean(log_obs[:, attempt.rest])
        background = np.logaddexp(np.log(_PAUSE_SHARE) + pause, np.log1p(-_PAUSE_SHARE) + spoken)
        ratios = np.zeros((len(log_obs), self._states - UNREADABLE))
        np.subtract(log_obs[:, attempt.own], background[:, None], out=ratios[:, : self._states])
        ratios[:, [SOUND, OMISSION]] = -_SOUND_RATE
        ratios[:, UNREADABLE] = spoken - background
        return ratios, background


def _firsts(frames: int, length: int, step: int) -> Indices:
    count = 2 + (frames - length) // step if frames > length else 0
    return np.linspace(0, frames - length, count).astype(int)


def _log_mean(logs: Matrix) -> Vector:
    peaks = logs.max(axis=1)
    result: Vector = peaks + np.log(np.exp(logs - peaks[:, None]).mean(axis=1))
    return result
