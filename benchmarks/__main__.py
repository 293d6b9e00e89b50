"""Time every kernel and pipeline beside its twin, its peers and the machine's limit, in one run."""

import argparse
import platform
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from benchmarks.speed import (
    cores,
    emissions,
    kernels,
    language_models,
    pipelines,
    private,
    recursions,
    report,
    scaling,
)
from benchmarks.speed import ctc as ctc_speed
from benchmarks.speed import discrete as discrete_speed
from benchmarks.speed import search as search_speed
from benchmarks.speed import splice as splice_speed
from benchmarks.speed import training as training_speed
from benchmarks.speed.report import Timing
from benchmarks.timing import Contest, one_thread, race
from robustjit import InputWarning
from robustjit.io._files.access import require_writable
from robustjit.io._reports.figures import require_figure

_CONTESTS: Mapping[str, Callable[[], Iterator[Contest]]] = {
    "recursions": recursions.contests,
    "em": emissions.iterations,
    "sequences": emissions.many_sequences,
    "emissions": emissions.twins,
    "pipelines": pipelines.contests,
    "splice": splice_speed.contests,
    "discrete": discrete_speed.contests,
    "language-models": language_models.contests,
    "search": search_speed.contests,
    "ctc": ctc_speed.contests,
    "training": training_speed.contests,
    "private": private.contests,
    "scaling": scaling.contests,
    "cores": cores.contests,
    "kernels": lambda: (case.contest() for case in kernels.cases()),
}
_GROUPS = *_CONTESTS, "memory"
_PEERS = (
    "hmmlearn",
    "librosa",
    "kaldi-native-fbank",
    "praat-parselmouth",
    "scikit-learn",
    "noisereduce",
    "pocketsphinx",
)


def _timings(group: str, rounds: int) -> Iterator[Timing]:
    if group == "memory":
        for job, short, long in scaling.memory():
            yield Timing(group, f"{job}, ten times over", long, "once", short, None)
        return
    with nullcontext() if group == "cores" else one_thread():
        for job, work, rivals, most_rounds in _CONTESTS[group]():
            contestants = [work, *(rival.run for rival in rivals)]
            ours, *others = race(contestants, min(rounds, most_rounds or rounds))
            for rival, theirs in zip(rivals, others, strict=True):
                yield Timing(group, job, ours, rival.name, theirs / rival.times, rival.target)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--rounds", type=int, default=11, help="timings to take the median of")
    parser.add_argument("--only", action="append", choices=_GROUPS, help="may repeat")
    parser.add_argument("--json", type=Path, help="save the timings here")
    parser.add_argument("--compare", type=Path, help="show the change from an earlier --json")
    parser.add_argument("--figure", type=Path, help="draw the manual's figure here")
    options = parser.parse_args()
    earlier = report.load(options.compare) if options.compare else []
    for path, require in (options.json, require_writable), (options.figure, require_figure):
        if path:
            require(path)

    optional = ["dynamax", "jax"] if find_spec("dynamax") else []
    setting = {name: version(name) for name in ("numba", "numpy", *_PEERS, *optional)}
    print(platform.machine(), *(f"{name} {number}" for name, number in setting.items()), sep=", ")
    if not optional:
        print('dynamax is left out: pip install -e ".[bench]" to have it')
    warnings.simplefilter("ignore", InputWarning)  # of words that a corpus never uses
    timings: list[Timing] = []
    for group in options.only or _GROUPS:
        own = list(_timings(group, max(1, options.rounds)))
        report.show(own, earlier)
        timings += own
    if options.json:
        report.save(options.json, {"machine": platform.machine(), **setting}, timings)
    if options.figure:
        report.draw(options.figure, timings)


if __name__ == "__main__":
    main()
