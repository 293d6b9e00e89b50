"""Mixtures for a text: only its states, and a small model of any speech, which it must beat."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from robustjit._core import Floats, Indices, Matrix, Vector, check
from robustjit._core.clustering import k_means, kmeans_plus_plus
from robustjit.acoustics import Mixtures
from robustjit.asr._alignment.scoring import Attempt
from robustjit.asr._model.decision_tree import leaves
from robustjit.asr._model.hmms import Hmms, topology
from robustjit.compensate import AcousticModel, Method, MethodName
from robustjit.compensate._auto import Auto
from robustjit.compensate._environment_em import EnvironmentEstimator
from robustjit.compensate._frequency_warp import WARP_TERMS
from robustjit.hmm import GaussianMixtures

_BACKGROUND, _POOLED = 700, 2000  # Gaussians to score any speech with, and to learn conditions on
_ITERATIONS = 5


def mixture_attempts(
    hmms: Hmms, model: AcousticModel, compensate: MethodName | Method
) -> Callable[[Indices], Iterator[Attempt]]:
    """`auto` is first tried in its quick form, which is enough wherever a text fits well."""
    background, methods = _pooled(hmms, model.mixtures, _BACKGROUND), [compensate]
    if compensate == "auto" and model.front_end.normalization == "none":
        more = _pooled(hmms, model.mixtures, _POOLED)
        small = _joined(model, np.array(topology(hmms).silence), more)
        methods.insert(0, Auto(quick=EnvironmentEstimator(small, WARP_TERMS)))

    def attempts(states: Indices) -> Iterator[Attempt]:
        own, count = _joined(model, states, background), len(states)
        columns = len(own.mixtures.weights), slice(count), slice(count, None)
        return (Attempt(Mixtures(own, method), *columns) for method in methods)

    return attempts


def _pooled(hmms: Hmms, mixtures: GaussianMixtures, size: int) -> list[Floats]:
    """Weights, means and variances of about `size` Gaussians: a state for each part of a unit."""
    trees, components, pooled = topology(hmms).trees, mixtures.weights.shape[1], []
    parts = max(1, size // (len(trees) * components))
    for own in trees.values():
        for steps in np.array_split(np.arange(len(own)), min(parts, len(own))):
            states = np.unique([state for step in steps for state in leaves(own[step])])
            used = mixtures.weights[states] > 0
            gaussians = mixtures.weights, mixtures.means, mixtures.variances
            pooled.append(_merged(components, *(x[states][used] for x in gaussians)))
    return [*map(np.array, zip(*pooled, strict=True))]


def _joined(model: AcousticModel, states: Indices, more: Sequence[Floats]) -> AcousticModel:
    """Only these `states`, so that no others need be compensated, and then `more`."""
    fields = {
        name: np.concatenate([getattr(model.mixtures, name)[states], own])
        for name, own in zip(("weights", "means", "variances"), more, strict=True)
    }
    return AcousticModel(model.front_end, check.unchecked(GaussianMixtures, **fields))


def _merged(
    count: int, weights: Vector, means: Matrix, variances: Matrix
) -> tuple[Vector, Matrix, Matrix]:
    """`count` Gaussians by k-means, each with the moments of those that it stands for."""
    points = (means - means.mean(axis=0)) / np.sqrt(variances.mean(axis=0))
    centres = kmeans_plus_plus(points, count, np.random.default_rng(0))
    _, nearest = k_means(points, centres, _ITERATIONS, weights)
    shares = (nearest == np.unique(nearest)[:, None]) * weights
    totals = shares.sum(axis=1)
    shares /= totals[:, None]
    middles = shares @ means
    spreads = shares @ (variances + (means - middles[shares.argmax(axis=0)]) ** 2)
    rows = np.minimum(np.arange(count), len(totals) - 1)
    return np.pad(totals / totals.sum(), (0, count - len(totals))), middles[rows], spreads[rows]
