"""Timing several functions fairly."""

import os
import statistics
import timeit
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import NamedTuple, TypeAlias

from threadpoolctl import threadpool_limits

Work: TypeAlias = Callable[[], object]

_LEAST_SECONDS = 0.01  # a quick function is repeated until one timing lasts this long


class Rival(NamedTuple):
    name: str
    run: Work
    target: float | None = None  # the least that its time over ours should be
    times: int = 1  # that one run does the job


class Contest(NamedTuple):
    name: str
    ours: Work
    rivals: list[Rival]
    most_rounds: int | None = None  # for one that takes long


def beside_twin(
    ours: Callable[..., object], twin: Callable[..., object], size: str, *arguments: object
) -> Contest:
    rival = Rival("twin", partial(twin, *arguments), 2)
    return Contest(f"{twin.__name__}: {size}", partial(ours, *arguments), [rival])


@contextmanager
def one_thread() -> Iterator[None]:
    """Praat starts threads of its own and has no setting for it, so keep to one core if we can."""
    with threadpool_limits(1), ExitStack() as stack:
        if hasattr(os, "sched_setaffinity"):
            cores = os.sched_getaffinity(0)
            stack.callback(os.sched_setaffinity, 0, cores)
            os.sched_setaffinity(0, {max(cores)})
        yield


def race(contestants: Sequence[Work], rounds: int) -> list[float]:
    """Each one's median seconds a call. They take turns, so a busy spell slows them all alike."""
    repeats = []
    for work in contestants:
        first = timeit.timeit(work, number=1)  # compiles, and fills the caches
        once = first if first > 1 and rounds <= 5 else timeit.timeit(work, number=1)
        repeats.append(1 + int(_LEAST_SECONDS / once))
    laps = [
        [timeit.timeit(work, number=n) / n for work, n in zip(contestants, repeats, strict=True)]
        for _ in range(rounds)
    ]
    return [statistics.median(times) for times in zip(*laps, strict=True)]


def duration(seconds: float) -> str:
    scale, unit = (1e6, "us") if seconds < 1e-3 else (1e3, "ms") if seconds < 1 else (1, "s")
    return f"{scale * seconds:.3g} {unit}"
