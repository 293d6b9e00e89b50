"""The steps of recognition, in their order."""

from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import Vector
from robustjit._core.audio import Audio
from robustjit.adapt import Adaptation
from robustjit.asr._decoding.bandwidth import BandwidthCheck
from robustjit.asr._decoding.compensation import NoiseCompensation
from robustjit.asr._decoding.lattice import WordPath
from robustjit.asr._decoding.rejection import Rejection, Watched
from robustjit.asr._decoding.results import Hypothesis, Transcript
from robustjit.asr._decoding.scores import StateScores, state_scores
from robustjit.asr._decoding.search import Search
from robustjit.asr._decoding.spectra import power_spectra
from robustjit.asr._language.words import Words
from robustjit.asr._model.model import Model
from robustjit.compensate._acoustic_model import SILENCE
from robustjit.compensate._method import with_features

State = TypeVar("State", bound=Adaptation)


class Result(NamedTuple):
    best: Transcript
    hypotheses: list[Hypothesis]  # if any were asked for


class Pipeline(NamedTuple):
    model: Model
    bandwidth: BandwidthCheck
    compensation: NoiseCompensation
    search: Search
    rejection: Rejection

    def scores(
        self, samples: ArrayLike, rate: int, noise: Audio | None, adaptation: Adaptation | None
    ) -> StateScores:
        front_end = self.model.acoustic.front_end
        speech = power_spectra(front_end, samples, rate)
        edge = self.bandwidth.upper_edge(speech.power, rate)
        noisy = self.compensation.up_to(edge)(speech, noise)
        noisy = with_features(noisy, front_end.append_pitch(noisy.features, samples, rate))
        return state_scores(self.model.acoustic, noisy, speech.silent, adaptation)

    def recognize(self, scores: StateScores, nbest: int = 0) -> Result:
        return self._decoded(scores, nbest)[1]

    def learn(
        self, state: State, scores: StateScores, words: Words | None, nbest: int = 0
    ) -> tuple[State, Result]:
        """From the path of the true `words`, or else of those found."""
        search, scores = self.search, scores.in_full()
        path, found = self._decoded(scores, nbest)
        if words is not None:
            search = search.forced(words, len(scores))
            path = search(scores).best
        if path is None or (scores.silent | scores.gated | scores.pauses).all():
            return state, found
        states = search.states(path, log_obs := scores.matrix())
        return state.update(scores.along(states, log_obs, self.model)), found

    def _decoded(self, scores: StateScores, nbest: int) -> tuple[WordPath | None, Result]:
        """With the best path, if it has words and is not rejected."""
        search, rejection = self.search, self.rejection
        if rejection.hears_nothing(scores.heard):
            return None, _nothing(scores.of(slice(None), np.array(SILENCE)).max(axis=1), nbest)
        watched = Watched(scores, rejection.rivals)
        lattice = search(watched, alternatives=nbest > 0)
        path, best = lattice.best, search.transcript(lattice.best)
        words = np.repeat(path.leaves > 0, np.diff(path.ends, prepend=0))
        score = path.score + search.settings.word_penalty * len(best.words)
        if rejection.refuses(scores, watched, words, score):
            return None, _nothing(watched.silence, nbest)
        found = Result(best, search.hypotheses(lattice, nbest) if nbest else [])
        return path if best.words else None, found


def _nothing(silence: Vector, nbest: int) -> Result:
    best = Transcript((), np.zeros((0, 2)), float(silence.sum()))
    return Result(best, [Hypothesis(*best, np.zeros(0), ())] if nbest else [])
