"""Print the accuracy of discrete HMMs on FSDD: the default, and the thesis's comparison."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from benchmarks.experiments import tables
from benchmarks.experiments.data import fsdd
from benchmarks.experiments.tables import Rows
from robustjit.discrete import Recipe

_COUNTS = 5, 20, 250
_DRAWS = 5
_FLOORS = 2.25, 2.5, 3.0, 4.0, 6.0
_THESIS = Recipe(metric="euclidean", per_frame=1, emit="arcs", states=5)
_SMOOTHERS = "none", "floor", "power", "exponential"


def _splits(data: Path, count: int) -> list[fsdd.Split]:
    """250 samples are all there are, so they are drawn once."""
    return list(fsdd.splits(data, count, _DRAWS if count < 250 else 1))


def _cell(recipe: Recipe, splits: Sequence[fsdd.Split]) -> str:
    right, unrecognisable = fsdd.score(recipe, splits)
    return f"{right:.1f}" + (unrecognisable > 0) * f" ({unrecognisable:.1f})"


def _against_floors(data: Path) -> Rows:
    """The floors get the benefit of hindsight: the best on the test speakers."""
    yield "classifier", *(f"{count} samples" for count in _COUNTS)
    each = [_splits(data, count) for count in _COUNTS]

    def best_floor(per_frame: int | None) -> Iterator[str]:
        floors = [
            Recipe(metric=metric, per_frame=per_frame, smoothing="floor", strength=m)
            for metric in ("euclidean", "standardized")
            for m in _FLOORS
        ]
        return (f"{max(fsdd.score(r, splits).right for r in floors):.1f}" for splits in each)

    yield "default", *(_cell(Recipe(), splits) for splits in each)
    yield "one codeword a frame", *(_cell(Recipe(per_frame=1), splits) for splits in each)
    yield "best floor, one codeword a frame", *best_floor(1)
    yield "best floor, eight codewords a frame", *best_floor(None)


def _methods(data: Path) -> Rows:
    yield "states", *_SMOOTHERS
    splits = _splits(data, 20)
    for states in 2, 3, 4, 5, 10:
        recipes = (_variant(states=states, smoothing=name) for name in _SMOOTHERS)
        yield str(states), *(_cell(recipe, splits) for recipe in recipes)


def _truncation(data: Path) -> Rows:
    yield "truncation", *_SMOOTHERS[2:]
    splits = _splits(data, 20)
    for name, values in ("nearest", (None, 10, 15, 20, 40)), ("within", (1.5, 2.0)):
        for value in values:
            recipes = (_variant(smoothing=kind, **{name: value}) for kind in _SMOOTHERS[2:])
            yield f"{name}={value}", *(_cell(recipe, splits) for recipe in recipes)


def _ideas(data: Path) -> Rows:
    yield "change", *(f"{count} samples" for count in _COUNTS)
    each = [_splits(data, count) for count in _COUNTS]
    changes: list[dict[str, Any]] = [
        {},
        {"smoothing": "none"},
        {"smoothing": "floor"},
        {"smoothing": "interpolation"},
        {"start": "frequencies"},
        {"metric": "mahalanobis"},
        {"emit": "tied-arcs"},
        {"emit": "states"},
        {"per_frame": 8},
        {"per_frame": 8, "fuzziness": 2},
    ]
    for change in changes:
        name = ", ".join(f"{key}={value!r}" for key, value in change.items()) or "none"
        yield name, *(_cell(_variant(**change), splits) for splits in each)


def _variant(**change: Any) -> Recipe:
    return replace(_THESIS, **change)


_TABLES: dict[str, Callable[[Path], Rows]] = {
    "targets": _against_floors,
    "methods": _methods,
    "truncation": _truncation,
    "ideas": _ideas,
}

if __name__ == "__main__":
    tables.main("discrete", __doc__, _TABLES, lambda data: data)
