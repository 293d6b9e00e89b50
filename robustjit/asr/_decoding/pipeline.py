"""The steps of recognition, in their order."""

from typing import NamedTuple, TypeVar

from numpy.typing import ArrayLike

from robustjit._core.audio import Audio
from robustjit.adapt import Adaptation
from robustjit.asr._decoding.bandwidth import BandwidthCheck
from robustjit.asr._decoding.compensation import NoiseCompensation
from robustjit.asr._decoding.scores import StateScores, state_scores
from robustjit.asr._decoding.search import Search, Transcript
from robustjit.asr._decoding.spectra import power_spectra
from robustjit.asr._language.words import Words
from robustjit.asr._model.model import Model

State = TypeVar("State", bound=Adaptation)


class Pipeline(NamedTuple):
    model: Model
    bandwidth: BandwidthCheck
    compensation: NoiseCompensation
    search: Search

    def scores(
        self, samples: ArrayLike, rate: int, noise: Audio | None, adaptation: Adaptation | None
    ) -> StateScores:
        front_end = self.model.acoustic.front_end
        speech = power_spectra(front_end, samples, rate)
        if rate >= front_end.sample_rate:  # else it has had its warning
            self.bandwidth.warn_if_narrow(speech.power)
        noisy = self.compensation(speech, noise)
        noisy = noisy._replace(features=front_end.append_pitch(noisy.features, samples, rate))
        return state_scores(self.model, noisy, speech.silent, adaptation)

    def learn(
        self, state: State, scores: StateScores, words: Words | None
    ) -> tuple[State, Transcript]:
        """From the path of the true `words`, or else of those found."""
        path = self.search(scores.log_obs)
        found = path.transcript(self.model)
        if words is not None:
            path = self.search(scores.log_obs, words)
        if (words is None and not found.words) or scores.silent.all():
            return state, found
        return state.update(
            scores.along(path.states(self.model, scores.log_obs), self.model)
        ), found
