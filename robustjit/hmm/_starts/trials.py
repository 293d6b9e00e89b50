"""The search for a good start: short runs of EM on a sample, and longer ones for the best."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from robustjit._core import InputError, some
from robustjit.hmm._em import Counts, Parameters, improve
from robustjit.hmm._emissions.categorical import Categorical
from robustjit.hmm._restraints import Restraints
from robustjit.hmm._sequences import Data
from robustjit.hmm._starts.labels import Starter
from robustjit.hmm._starts.sample import sample_of
from robustjit.hmm._starts.views import Views

_SAMPLED = 4096  # frames, or 100 for each Gaussian if that is more
_STARTS = 8
_FIRST, _LATER = 5, 20  # iterations for every start, and then for the best
_TOLERANCE = 1e-4  # nats a frame
_SAME = 2e-3  # nats a frame between two runs that have found the same optimum
_DOUBT = 0.2  # of a symbol's guessed state, so that any state may still come to emit it


class _Trial(NamedTuple):
    score: float  # the log-likelihood of a frame
    converged: bool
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
            is_soft = isinstance(blank.emission, Categorical) or (
                self.starter.is_own and number % 2
            )
            doubt = _DOUBT if is_soft else 0.0
            yield self.starter.guessed(self.sample, labels, self.views, self.restraints, doubt)

    def run(self, parameters: Parameters, iterations: int) -> _Trial:
        def total(work: Callable[[Data], Counts]) -> Counts:
            return work(self.sample)

        least_gain = _TOLERANCE * len(self.sample)
        parameters, report = improve(parameters, total, self.restraints, iterations, least_gain)
        return _Trial(report.log_likelihoods[-1] / len(self.sample), report.converged, parameters)


def best_start(starter: Starter, data: Data, count: int | None) -> Parameters:
    """The likeliest of `count` starts. None stops as soon as several agree."""
    restraints, n = starter.lenient(), len(starter.blank.log_init)
    guessed = starter.restraints.fixed - restraints.fixed
    if guessed := guessed | (restraints.fixed & {"trans"} if starter.learns_chain else set()):
        raise InputError(
            f"fixed would hold {some(sorted(guessed))} at a guess: give a start or labels, "
            "or for trans a matrix as the topology"
        )
    sample = sample_of(data, max(_SAMPLED, 100 * n * starter.family.components))
    search = _Search(starter, sample, starter.views(sample), restraints)
    trials: list[_Trial] = []
    for start in islice(search.starts(), count or _STARTS):
        trials.append(search.run(start, _FIRST))
        trials.sort(key=lambda trial: -trial.score)
        agreed = [x for x in trials if x.converged and x.score > trials[0].score - _SAME]
        if count is None and len(agreed) >= 3:
            break
    finalists = [x for k, x in enumerate(trials) if not k or x.score < trials[k - 1].score - 1e-4]
    trials = [x if x.converged else search.run(x.parameters, _LATER) for x in finalists[:3]]
    return max(trials, key=lambda trial: trial.score).parameters
