"""How time and memory go with more data, and how long it takes to start."""

import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.experiments.data import hmm_problems
from benchmarks.speed import inputs
from benchmarks.timing import Contest, Rival, Work
from robustjit import asr, hmm
from robustjit._core import Indices, Matrix
from robustjit._demo import speech

_FIRST_CALL = "from robustjit import hmm; hmm.log_likelihood([0.0], [[0.0]], [[0.0]])"
_ONE_LINE = "import numba\n@numba.njit(cache=True)\ndef double(x): return 2 * x\ndouble(1.0)"


def _lengths() -> dict[str, Callable[[int], Work]]:
    """Jobs on so many times 10,000 frames."""
    (init, trans, log_obs), model = inputs.chain(16), inputs.gaussian_hmm()

    def chain(function: Callable[..., object], times: int) -> Work:
        return partial(function, np.log(init), np.log(trans), np.tile(log_obs, (10 * times, 1)))

    def short(times: int) -> tuple[Matrix, Indices]:
        return np.tile(few.frames, (times, 1)), np.tile(few.lengths, times)

    def fit(times: int) -> Work:
        frames, lengths = short(times)
        return partial(hmm.fit, frames, 4, lengths=lengths)

    truth = hmm_problems.model("full", 4, 4, 4.0, 0.9, np.random.default_rng(0))
    few = hmm_problems.drawn("full", truth, np.full(100, 100), 0)
    return {
        "log_likelihood": partial(chain, hmm.log_likelihood),
        "GaussianHMM.log_likelihood": lambda times: partial(
            model.log_likelihood, np.tile(inputs.features(), (10 * times, 1))
        ),
        "Baum-Welch": lambda times: partial(
            hmm.baum_welch, model, [inputs.features()] * 10 * times, iterations=1
        ),
        "Baum-Welch, 4 full Gaussians, many sequences": lambda times: partial(
            hmm.baum_welch, truth, short(times)[0], lengths=short(times)[1], tolerance=0
        ),
        "fit, 4 Gaussians, many sequences": fit,
        "Baum-Welch, 4 full Gaussians, one sequence": lambda times: partial(
            hmm.baum_welch, truth, short(times)[0], tolerance=0
        ),
        "posteriors": partial(chain, hmm.posteriors),
        "viterbi": partial(chain, hmm.viterbi),
    }


def contests() -> Iterator[Contest]:
    for name, job in _lengths().items():
        yield Contest(
            f"{name}, 100,000 frames", job(10), [Rival("a tenth of them", job(1), 1 / 11)]
        )
    with tempfile.TemporaryDirectory() as folder:
        (script := Path(folder, "one_line.py")).write_text(_ONE_LINE)
        ours, least = (
            partial(subprocess.run, [sys.executable, *x], check=True)
            for x in (["-c", _FIRST_CALL], [str(script)])
        )
        yield Contest(
            "import and first call", ours, [Rival("a one-line numba function", least, 1 / 1.5)], 7
        )


def memory() -> Iterator[tuple[str, int, int]]:
    """The most bytes allocated beyond the input, for a job and for one ten times as long."""
    shortest = sorted(speech.corpus(8, 9, seed=0), key=lambda u: len(u.samples))[:12]
    recipe = asr.Recipe(components=1, iterations=1, warps=())

    def training(times: int) -> Work:
        return partial(asr.train, shortest * 100 * times, recipe=recipe)

    for name, job in *list(_lengths().items())[:5], ("asr.train, 1,200 utterances", training):
        job(1)()
        yield name, _peak(job(1)), _peak(job(10))


def _peak(work: Work) -> int:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
