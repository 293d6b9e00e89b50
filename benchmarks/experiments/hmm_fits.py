"""A default `hmm.fit` beside hmmlearn's on random synthetic problems: held-out likelihood and time.

hmmlearn's model is the one of five default fits that makes the training data likeliest. Its time
is that of one more fit, with our tolerance. That fit is stopped once it has taken five times as
long as ours, so a ratio of 5 means at least 5.
"""

import argparse
import time
import warnings
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table

from benchmarks.experiments.data import hmm_problems
from benchmarks.experiments.data.hmm_problems import KINDS, Problem
from benchmarks.timing import one_thread
from robustjit import hmm

_MARGIN = 0.01  # nats a frame
_MOST_RATIO = 5


class Outcome(NamedTuple):
    lead: float  # our held-out log-likelihood of a frame less hmmlearn's
    ratio: float  # its time over ours
    is_finite: bool


def _their_best(problem: Problem, held_out: Problem) -> float:
    """By its scaling recursions, which give the default's results sooner, unless they underflow."""
    best = -np.inf, -np.inf
    for seed in range(5):
        for implementation in "scaling", "log":
            with suppress(ValueError):
                peer = problem.peer(random_state=seed, implementation=implementation)
                peer.fit(problem.frames, problem.lengths).implementation = "log"
                scores = peer.score(np.asarray(problem.frames), problem.lengths)
                if scores > best[0]:
                    best = scores, peer.score(held_out.frames, held_out.lengths)
                break
    return float(best[1])


def _their_time(problem: Problem, limit: float) -> float:
    peer = problem.peer(random_state=0, n_iter=10**6, tol=1e-4 * len(problem.frames))
    report, start = peer.monitor_.report, time.process_time()

    def watched(log_likelihood: float) -> None:
        report(log_likelihood)
        if time.process_time() - start > limit:
            raise TimeoutError

    peer.monitor_.report = watched
    with suppress(TimeoutError, ValueError):
        peer.fit(problem.frames, problem.lengths)
    return min(limit, time.process_time() - start)


def outcome(seed: int) -> Outcome:
    problem = hmm_problems.problem(seed)
    held_out, times = problem.again(2 * seed + 1), []
    for _ in range(2):  # the first may compile
        start = time.process_time()
        model = hmm.fit(
            problem.frames, problem.states, lengths=problem.lengths, **problem.options()
        )
        times.append(time.process_time() - start)
    ours = model.log_likelihood(held_out.frames, held_out.lengths)
    with warnings.catch_warnings(action="ignore"):
        lead = (ours - _their_best(problem, held_out)) / len(held_out.frames)
        ratio = _their_time(problem, _MOST_RATIO * times[-1]) / times[-1]
    return Outcome(lead, ratio, bool(np.isfinite(ours)))


def main() -> None:
    parser = argparse.ArgumentParser(prog=f"python -m {__spec__.name}", description=__doc__)
    parser.add_argument("--problems", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="seeds from 1000 up were for tuning")
    options = parser.parse_args()
    seeds = np.arange(options.first, options.first + options.problems)
    with one_thread():
        outcomes = np.array([outcome(int(seed)) for seed in seeds])
    header = "problems", "finite", "as likely", "worst lead", "median lead", "faster", "least ratio"
    table = Table("emission", *header, "median ratio", box=box.MARKDOWN)
    groups = {kind: outcomes[seeds % len(KINDS) == k] for k, kind in enumerate(KINDS)}
    for name, rows in (groups | {"all": outcomes}).items():
        if len(rows):
            leads, ratios, finite = rows.T
            cells = len(rows), finite.sum(), (leads > -_MARGIN).sum(), leads.min(), np.median(leads)
            speeds = (ratios > 1).sum(), ratios.min(), np.median(ratios)
            table.add_row(name, *(f"{cell:.3g}" for cell in (*cells, *speeds)))
    Console(width=160).print(table)


if __name__ == "__main__":
    main()
