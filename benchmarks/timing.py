"""Timing several functions fairly."""

import statistics
import timeit
from collections.abc import Callable, Sequence
from typing import TypeAlias

Work: TypeAlias = Callable[[], object]

_LEAST_SECONDS = 0.01  # a quick function is repeated until one timing lasts this long


def race(contestants: Sequence[Work], rounds: int) -> list[float]:
    """Each one's median seconds a call. They take turns, so a busy spell slows them all alike."""
    repeats = []
    for work in contestants:
        work()  # compiles, and fills the caches
        repeats.append(1 + int(_LEAST_SECONDS / timeit.timeit(work, number=1)))
    laps = [
        [timeit.timeit(work, number=n) / n for work, n in zip(contestants, repeats, strict=True)]
        for _ in range(rounds)
    ]
    return [statistics.median(times) for times in zip(*laps, strict=True)]


def duration(seconds: float) -> str:
    return f"{1e6 * seconds:.0f} us" if seconds < 1e-3 else f"{1e3 * seconds:,.2f} ms"
