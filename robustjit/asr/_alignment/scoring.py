"""How well each frame fits a text's states, against how well it fits any speech at all."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
from scipy.ndimage import uniform_filter1d

from robustjit._core import Indices, Mask, Matrix, Vector
from robustjit._core.audio import Audio
from robustjit.asr._alignment.background import Background, background, with_background
from robustjit.asr._alignment.graph import OMISSION, SOUND, UNREADABLE
from robustjit.asr._alignment.quick_compensation import WarpedVts
from robustjit.asr._decoding.bandwidth import BandwidthCheck, bandwidth_check
from robustjit.asr._decoding.compensation import NoiseCompensation
from robustjit.asr._decoding.scores import state_scores
from robustjit.asr._decoding.spectra import Spectra, power_spectra
from robustjit.asr._model.model import Model
from robustjit.compensate import Method, MethodName
from robustjit.compensate._acoustic_model import SILENCE
from robustjit.compensate._method import with_features
from robustjit.frontend._noise import LEAD_IN

_BACKGROUND, _POOLED = 700, 2000  # Gaussians to score any speech with, and to learn conditions on
_PAUSE_SHARE = 0.2  # of the background
_SOUND_RATE = 3.0  # nats that each frame of other sound costs
_STRETCH, _STEP = 4.0, 2.0  # seconds from which conditions are learnt, and between such stretches
_STEADY = 0.7  # seconds over which their fits are compared


class Scorer(NamedTuple):
    model: Model
    compensate: MethodName | Method
    quick: Method | None  # to try before `compensate`
    background: Background
    bandwidth: BandwidthCheck

    @classmethod
    def prepare(cls, model: Model, compensate: MethodName | Method) -> Self:
        quick = None
        if compensate == "auto" and model.acoustic.front_end.normalization == "none":
            quick = WarpedVts(with_background(model, np.array(SILENCE), background(model, _POOLED)))
        else:
            NoiseCompensation.prepare(model.acoustic, compensate, None, LEAD_IN)  # to fail now
        return cls(
            model,
            compensate,
            quick,
            background(model, _BACKGROUND),
            bandwidth_check(model.acoustic),
        )


class Scores:
    """`ratios` (T, any) is log p(frame | state) - log p(frame), at each emitter's `columns`."""

    def __init__(self, scorer: Scorer, audio: Audio, emitters: Indices) -> None:
        states = np.union1d(SILENCE, emitters[emitters >= 0])
        acoustic = with_background(scorer.model, states, scorer.background)
        self._clean, front_end = acoustic, acoustic.front_end
        self._speech, self._states = power_spectra(front_end, *audio), len(states)
        self._edge = scorer.bandwidth.upper_edge(self._speech.power, audio.sample_rate)
        self._pitch = front_end.append_pitch(self._speech.power[:, :1], *audio)[:, 1:]
        self._scorer, method = scorer, scorer.quick or scorer.compensate
        self._compensation = NoiseCompensation.prepare(acoustic, method, None, LEAD_IN)
        self.columns = np.where(emitters < 0, emitters, states.searchsorted(emitters))
        self.ratios, self._anything = self._of(slice(None), self._compensation)

    def along(self, path: Indices) -> Vector:
        return self.ratios[np.arange(len(path)), self.columns[path]]

    def compensate_fully(self) -> bool:
        """Say whether that had not been done."""
        if self._scorer.quick is None:
            return False
        full = NoiseCompensation.prepare(self._clean, self._scorer.compensate, None, LEAD_IN)
        self.ratios, self._anything = self._of(slice(None), full)
        return True

    def follow_changes(self) -> bool:
        """Learn the noise and the speaker afresh from each of many short stretches, and score each
        frame as whichever explains the sound around it best. Say whether any frame was changed.
        """
        hop, whole = self._clean.front_end.hop, self._anything
        gains = np.zeros(len(whole))
        for frames in _stretches(len(whole), round(_STRETCH / hop), round(_STEP / hop)):
            ratios, anything = self._of(frames, self._compensation)
            own = uniform_filter1d(anything - whole[frames], round(_STEADY / hop))
            is_better = own > gains[frames]
            self.ratios[frames][is_better], gains[frames][is_better] = (
                ratios[is_better],
                own[is_better],
            )
        return bool(gains.any())

    def rule_out_words(self, frames: Mask) -> None:
        phones = frames, slice(len(SILENCE), self._states)
        self.ratios[phones] = np.minimum(self.ratios[phones], -2 * _SOUND_RATE)

    def _of(self, frames: slice, compensation: NoiseCompensation) -> tuple[Matrix, Vector]:
        """The ratios, and log p(frame)."""
        speech = Spectra(self._speech.power[frames], self._speech.silent[frames])
        noisy = compensation.up_to(self._edge)(speech, None)
        if self._pitch.size:
            noisy = with_features(noisy, np.hstack([noisy.features, self._pitch[frames]]))
        log_obs = state_scores(self._clean, noisy, speech.silent, None).matrix()
        pause, spoken = _log_mean(log_obs[:, SILENCE]), _log_mean(log_obs[:, self._states :])
        anything = np.logaddexp(np.log(_PAUSE_SHARE) + pause, np.log1p(-_PAUSE_SHARE) + spoken)
        ratios = np.zeros((len(log_obs), self._states - UNREADABLE))
        np.subtract(log_obs[:, : self._states], anything[:, None], out=ratios[:, : self._states])
        ratios[:, [SOUND, OMISSION]] = -_SOUND_RATE
        ratios[:, UNREADABLE] = spoken - anything
        return ratios, anything


def _stretches(frames: int, length: int, step: int) -> Iterator[slice]:
    if frames > length:
        for first in np.linspace(0, frames - length, 2 + (frames - length) // step).astype(int):
            yield slice(first, first + length)


def _log_mean(logs: Matrix) -> Vector:
    peaks = logs.max(axis=1)
    result: Vector = peaks + np.log(np.exp(logs - peaks[:, None]).mean(axis=1))
    return result
