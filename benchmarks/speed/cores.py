"""What a second thread gains, beside a second process that shares nothing with the first."""

import os
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from benchmarks.experiments.data import an4
from benchmarks.timing import Contest, Rival
from robustjit import InputWarning, asr, frontend, parallel, pitch
from robustjit._demo import speech

Jobs = dict[str, Callable[[int], object]]  # each is given its number of threads

_IN_THIS_PROCESS: Jobs = {}


def _jobs(training: list[asr.Utterance], model: asr.Model) -> Jobs:
    some, recognizer, aligner = training[:240], asr.Recognizer(model), asr.Aligner(model)

    def each(work: Callable[[asr.Utterance], object]) -> Callable[[int], object]:
        return lambda n: [*parallel.in_order(work, some, jobs=n)]

    return {
        "training": lambda n: asr.train(training, model.lexicon, jobs=n),
        "decoding": lambda n: asr.evaluate(recognizer, some, jobs=n),
        "features": lambda n: [*asr.extract_features(frontend.FrontEnd(), training, jobs=n)],
        "pitch": each(lambda u: pitch.track(u.samples, u.sample_rate)),
        "alignment": each(lambda u: aligner.align(u.samples, u.sample_rate, u.words)),
    }


def _prepare(training: list[asr.Utterance], model: asr.Model) -> None:
    warnings.simplefilter("ignore", InputWarning)
    _IN_THIS_PROCESS.update(_jobs(training, model))


def _run(name: str) -> None:
    _IN_THIS_PROCESS[name](1)


def contests() -> Iterator[Contest]:
    """On AN4 if ROBUSTJIT_DATA names its folder, else on the demo's synthetic digits."""
    if folder := os.environ.get("ROBUSTJIT_DATA"):
        corpus, training, model = "AN4", an4.speech(Path(folder), "train"), an4.model(Path(folder))
    else:
        corpus, training = "synthetic", speech.corpus(64, 9, seed=0)
        model = asr.train(training, speech.LEXICON)
    process = partial(ProcessPoolExecutor, 1, get_context("spawn"), _prepare, (training, model))
    with ExitStack() as stack:
        processes = [stack.enter_context(process()) for _ in range(2)]

        def side_by_side(name: str) -> None:
            for future in [each.submit(_run, name) for each in processes]:
                future.result()

        for name, job in _jobs(training, model).items():
            rivals = [
                Rival("one thread", partial(job, 1)),
                Rival("two processes", partial(side_by_side, name), 0.95, times=2),
            ]
            rounds = 3 if name == "training" else 7
            yield Contest(f"{name} on two threads, {corpus}", partial(job, 2), rivals, rounds)
