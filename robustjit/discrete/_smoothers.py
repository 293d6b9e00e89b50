"""Setting a smoother's strength by the likelihood of held-out sequences."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from robustjit._core import Matrix
from robustjit.discrete._estimates import Estimate, Fold
from robustjit.discrete._recipe import Recipe
from robustjit.hmm import _smoothing

Smoother: TypeAlias = Callable[[Estimate], Matrix]

_ROUNDS = 10  # of EM on the weights of an interpolation
_LEAST_WEIGHT = 1e-6


def select_smoother(
    recipe: Recipe, distances: Matrix, folds: Sequence[Fold]
) -> tuple[Smoother, float | None]:
    """The recipe's smoother, and its strength if it has one."""
    if recipe.smoothing == "none":
        return lambda estimate: estimate.graph.emissions, None
    if recipe.smoothing == "interpolation":
        return _deleted_interpolation(folds), None

    distances = distances / _spacing(distances)
    kept = _smoothing.neighbours(distances, recipe.nearest, recipe.within)

    def smoother(strength: float) -> Smoother:
        if recipe.smoothing == "floor":
            return lambda estimate: _smoothing.smooth_floor(estimate.graph.emissions, strength)
        kind = _smoothing.power if recipe.smoothing == "power" else _smoothing.exponential
        smooth = kind(distances, strength, kept)
        return lambda estimate: smooth(estimate.graph.emissions)

    strength = recipe.strength
    if strength is None:
        candidates = _candidates(recipe, len(distances))
        strength = max(candidates, key=lambda value: _held_out(smoother(value), folds))
    return smoother(strength), strength


def _spacing(distances: Matrix) -> float:
    """The median distance from a codeword to the nearest that differs from it."""
    nearest = np.min(distances, axis=1, where=distances > 0, initial=np.inf)
    return float(np.median(found)) if len(found := nearest[nearest < np.inf]) else 1.0


def _candidates(recipe: Recipe, size: int) -> list[float]:
    """The first wins a tie, so it serves where nothing can be held out."""
    if recipe.smoothing == "floor":
        return [math.log10(size) + step / 4 for step in (2, 1, *range(3, 17))]
    if recipe.smoothing == "power":
        return [2 ** (step / 2) for step in (4, *range(4), *range(5, 10))]
    return [2 ** (step / 2) for step in (0, *range(-12, 0), *range(1, 7))]


def _held_out(smoother: Smoother, folds: Sequence[Fold]) -> tuple[int, float]:
    """How many sequences are possible, which truncation limits, and their log-likelihood."""
    each = (estimate.emitting(smoother(estimate)).log_likelihoods(rest) for estimate, rest in folds)
    totals = np.concatenate([[], *each])
    possible = totals[totals > -np.inf]
    return len(possible), float(possible.sum())


def _deleted_interpolation(folds: Sequence[Fold]) -> Smoother:
    """Jelinek and Mercer's mixture, here of a row, its class's frequencies and the uniform."""

    def parts(weights: Matrix, estimate: Estimate) -> Matrix:
        own, frequencies = estimate.graph.emissions, estimate.frequencies
        components = np.broadcast_arrays(own, frequencies, 1 / len(frequencies))
        return np.asarray(weights[:, None, None] * components)

    def mixed(weights: Matrix, estimate: Estimate) -> Matrix:
        return np.asarray(parts(weights, estimate).sum(axis=0))

    weights = np.full(3, 1 / 3)
    for _ in range(_ROUNDS):
        shares = np.zeros(3)
        for estimate, held_out in folds:
            emissions = (each := parts(weights, estimate)).sum(axis=0)
            emitted = estimate.emitting(emissions).counts(held_out).emitted
            shares += (emitted * each / emissions).sum(axis=(1, 2))
        shares += _LEAST_WEIGHT * max(shares.sum(), 1.0)
        weights = shares / shares.sum()
    return partial(mixed, weights)
