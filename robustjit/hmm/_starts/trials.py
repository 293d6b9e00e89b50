"""The search for a good start: short runs of EM on a sample, and longer ones for the best."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from robustjit._core import Indices
from robustjit.hmm import _side_by_side as side_by_side
from robustjit.hmm._em import Parameters, improve, last_gain
from robustjit.hmm._emissions import protocol
from robustjit.hmm._emissions.categorical import Categorical
from robustjit.hmm._restraints import Restraints
from robustjit.hmm._sequences import Data
from robustjit.hmm._starts.labels import Starter
from robustjit.hmm._starts.sample import sample_of
from robustjit.hmm._starts.views import Views

_SAMPLED = 4096  # frames, or 100 for each Gaussian if that is more
_MOST_SCORES = 2**22  # of all the states in the sample
_STARTS, _MORE_FOR_MIXTURES = 8, 4
_FINALISTS, _RESEATINGS = 3, 3
_FIRST, _LATER = 5, 20  # iterations for every start, and then for the finalists
_TOLERANCE = 1e-4  # nats a frame
_SAME = 1e-3  # nats a frame between two runs that have found the same optimum
_CLEAR = 10.0  # nats: a smaller gain is as likely to come from fitting noise
_REACH = 50  # times its last gain: the most that a run is expected still to gain
_AGREEING = 3  # runs that must find the best optimum, for the search to end early
_DOUBT = 0.2  # of a symbol's guessed state, so that any state may still come to emit it


class _Trial(NamedTuple):
    score: float  # the log-likelihood of a frame
    gain: float  # in the last iteration
    parameters: Parameters


class _Search(NamedTuple):
    starter: Starter
    sample: Data
    views: Views
    restraints: Restraints

    def starts(self) -> Iterator[Parameters]:
        blank = self.starter.blank
        if self.starter.is_own:
            yield Parameters(blank.log_init, blank.log_trans, blank.emission)
        guesses = self.views.guesses(len(blank.log_init), self.starter.family.components)
        for number, labels in enumerate(guesses):
            yield self.guessed(labels, self.starter.is_own and number % 2 == 1)

    def guessed(self, labels: Indices, is_soft: bool = False) -> Parameters:
        doubt = _DOUBT * (is_soft or isinstance(self.starter.blank.emission, Categorical))
        return self.starter.guessed(self.sample, labels, self.views, self.restraints, doubt)

    def run(self, parameters: Parameters, iterations: int, best: float = -np.inf) -> _Trial:
        """It gives up once it is gaining far too slowly ever to reach the `best` score."""
        frames = len(self.sample)

        def is_done(history: list[float]) -> bool:
            gain = last_gain(history) / frames
            return gain < _TOLERANCE or history[-1] / frames + _REACH * gain < best

        parameters, report = improve(
            parameters, lambda work: work(self.sample), self.restraints, iterations, is_done
        )
        scores = (report.log_likelihoods / frames).tolist()
        return _Trial(scores[-1], last_gain(scores), parameters)

    def finished(self, trial: _Trial, best: float) -> _Trial:
        is_done = trial.gain < _TOLERANCE or trial.score + _REACH * trial.gain < best
        return trial if is_done else self.run(trial.parameters, _LATER, best)

    def reseated(self, parameters: Parameters) -> Iterator[Parameters]:
        """With the state that would be missed least moved to share another's frames.

        EM cannot do this itself, however clearly one state holds two clusters and two hold one.
        """
        n, offsets = len(parameters.log_init), self.sample.offsets
        log_obs = protocol.scores(parameters.emission, self.sample.frames(), n)
        probs = side_by_side.expectations(parameters.chain(), log_obs, offsets, False).state_probs
        labels, times, others = probs.argmax(axis=1), np.arange(len(probs)), log_obs.copy()
        for _ in range(_RESEATINGS if self.starter.family.components > 1 else 0):
            yield self.guessed(labels)  # whose mixtures are split afresh
        others[times, labels] = -np.inf
        seconds = others.argmax(axis=1)
        losses = np.bincount(labels, log_obs[times, labels] - others[times, seconds], n)
        splits = {j: self.views.halves(labels == j) for j in np.unique(labels)}
        widest = sorted(splits, key=lambda j: -splits[j][0])[:3]
        pairs = [(i, j) for i in losses.argsort()[:3] for j in widest if i != j]
        pairs.sort(key=lambda pair: losses[pair[0]] - splits[pair[1]][0])
        for spare, wide in pairs[: min(_RESEATINGS, max(0, n - 2))]:
            changed = np.where(labels == spare, seconds, labels)
            changed[labels == wide] = np.where(splits[wide][1], spare, wide)
            yield self.guessed(changed)


def best_start(starter: Starter, data: Data, count: int | None) -> Parameters:
    """The likeliest of `count` starts. With None, the search goes on until it looks settled."""
    restraints, n = starter.for_guessing(starter.learns_chain), len(starter.blank.log_init)
    size = starter.family.components
    sample = sample_of(data, max(_SAMPLED, min(100 * n * size, _MOST_SCORES // n)))
    search = _Search(starter, sample, starter.views(sample), restraints)
    trials: list[_Trial] = []
    for start in islice(search.starts(), count or _STARTS + _MORE_FOR_MIXTURES * (size > 1)):
        trials.append(search.run(start, _FIRST, trials[0].score if trials else -np.inf))
        trials.sort(key=lambda trial: -trial.score)
        agreeing = sum(x.gain < _SAME and x.score > trials[0].score - _SAME for x in trials)
        if count is None and agreeing >= min(_AGREEING, n) + 2 * (size > 1):
            return trials[0].parameters
    distinct = [
        x
        for x, before in zip(trials[1:], trials, strict=False)
        if x.score < before.score - _TOLERANCE
    ]
    best = search.finished(trials[0], -np.inf)
    for trial in distinct[: _FINALISTS - 1]:
        best = max(best, search.finished(trial, best.score), key=lambda trial: trial.score)
    for _ in range(min(n, _STARTS) if count is None and n * size > 2 else 0):
        for start in search.reseated(best.parameters):
            trial = search.run(start, 2 * _FIRST, best.score)
            if trial.score > best.score + _CLEAR / len(sample):
                best = search.finished(trial, -np.inf)
                break
        else:
            break
    return best.parameters
