"""The steps of recognition, in their order."""

from typing import NamedTuple, TypeVar

from numpy.typing import ArrayLike

from robustjit._core.audio import Audio
from robustjit.adapt import Adaptation
from robustjit.asr._decoding.bandwidth import BandwidthCheck
from robustjit.asr._decoding.compensation import NoiseCompensation
from robustjit.asr._decoding.lattice import Lattice
from robustjit.asr._decoding.results import Hypothesis, Transcript
from robustjit.asr._decoding.scores import StateScores, state_scores
from robustjit.asr._decoding.search import ScoreMatrix, Scores, Search
from robustjit.asr._decoding.spectra import power_spectra
from robustjit.asr._language.words import Words
from robustjit.asr._model.model import Model

State = TypeVar("State", bound=Adaptation)


class Result(NamedTuple):
    best: Transcript
    hypotheses: list[Hypothesis]  # if any were asked for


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

    def recognize(self, scores: Scores, nbest: int = 0) -> Result:
        lattice = self.search(scores, alternatives=nbest > 0)
        return self._result(lattice, nbest)

    def learn(
        self, state: State, scores: StateScores, words: Words | None, nbest: int = 0
    ) -> tuple[State, Result]:
        """From the path of the true `words`, or else of those found."""
        search, matrix = self.search, ScoreMatrix(log_obs := scores.matrix())
        lattice = search(matrix, alternatives=nbest > 0)
        found = self._result(lattice, nbest)
        if words is not None:
            search = search.forced(words, len(scores))
            lattice = search(matrix)
        if (words is None and not found.best.words) or scores.silent.all():
            return state, found
        states = search.states(lattice.best, log_obs)
        return state.update(scores.along(states, log_obs, self.model)), found

    def _result(self, lattice: Lattice, nbest: int) -> Result:
        hypotheses = self.search.hypotheses(lattice, nbest) if nbest else []
        return Result(self.search.transcript(lattice.best), hypotheses)
