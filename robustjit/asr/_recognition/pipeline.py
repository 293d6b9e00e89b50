"""The steps of recognition, in their order."""

from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import InputError, Vector
from robustjit._core.audio import Audio
from robustjit.acoustics import Acoustics, Scores
from robustjit.acoustics._choice import conditioned, mixtures_in
from robustjit.acoustics._scores import scored
from robustjit.adapt import Adaptation, Decoding
from robustjit.asr._decoding.lattice import WordPath
from robustjit.asr._decoding.rejection import Rejection, RivalScores
from robustjit.asr._decoding.results import Hypothesis, Transcript
from robustjit.asr._decoding.search import Search
from robustjit.asr._decoding.silence import soundless, with_silence
from robustjit.asr._language.words import Words
from robustjit.asr._model.hmms import topology

State = TypeVar("State", bound=Adaptation)


class Result(NamedTuple):
    best: Transcript
    hypotheses: list[Hypothesis]  # if any were asked for


class Pipeline(NamedTuple):
    acoustics: Acoustics
    search: Search
    rejection: Rejection

    def scores(
        self, samples: ArrayLike, rate: int, noise: Audio | None, adaptation: Adaptation | None
    ) -> Scores:
        acoustics, hmms = conditioned(self.acoustics, noise, adaptation), self.search.hmms
        scores = scored(acoustics, samples, rate, len(hmms.stay) + self.search.onsets)
        return with_silence(scores, topology(hmms).silence)

    def recognize(self, scores: Scores, nbest: int = 0) -> Result:
        return self._decoded(scores, nbest)[1]

    def learn(
        self, state: State, scores: Scores, words: Words | None, nbest: int = 0
    ) -> tuple[State, Result]:
        """From the path of the true `words`, or else of those found, where there is sound."""
        search, log_obs, sound = self.search, scores.matrix(), ~soundless(scores)
        scores = replace(scores, of=Scores.from_matrix(log_obs).of)
        path, found = self._decoded(scores, nbest)
        if words is not None:
            search = search.forced(words, scores.frames)
            path = search(scores).best
        if path is None or not sound.any():
            return state, found
        if not (scores.adaptable and (own := mixtures_in(self.acoustics))):
            raise InputError("these acoustics have no mixtures for an adaptation to learn from")
        unadapted, adapted, features = scores.adaptable
        frames = features[sound], log_obs[sound], search.states(path, log_obs)[sound]
        layout = topology(search.hmms).owners, own.model.front_end.coefficients
        return state.update(Decoding(unadapted, adapted, *frames, *layout)), found

    def _decoded(self, scores: Scores, nbest: int) -> tuple[WordPath | None, Result]:
        """With the best path, if it has words and is not rejected."""
        search, rejection = self.search, self.rejection
        silence = topology(search.hmms).silence
        if rejection.hears_nothing(scores):
            quiet = scores.of(np.arange(scores.frames), np.array(silence))
            return None, _nothing(quiet.max(axis=1), nbest)
        rivals = RivalScores(scores, silence, rejection)
        lattice = search(replace(scores, of=rivals.of), alternatives=nbest > 0)
        path, best = lattice.best, search.transcript(lattice.best)
        words = np.repeat(path.leaves > 0, np.diff(path.ends, prepend=0))
        score = path.score + search.settings.word_penalty * len(best.words)
        if rejection.refuses(scores, rivals, words, score):
            return None, _nothing(rivals.silence, nbest)
        found = Result(best, search.hypotheses(lattice, nbest) if nbest else [])
        return path if best.words else None, found


def _nothing(silence: Vector, nbest: int) -> Result:
    best = Transcript((), np.zeros((0, 2)), float(silence.sum()))
    return Result(best, [Hypothesis(*best, np.zeros(0), ())] if nbest else [])
