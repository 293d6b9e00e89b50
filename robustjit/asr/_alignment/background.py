"""A model of any speech at all, which the words of a text must beat."""

from typing import NamedTuple

import numpy as np

from robustjit import kernels
from robustjit._core import Floats, Indices, Matrix, Vector, check
from robustjit._core.clustering import kmeans_plus_plus
from robustjit.asr._model.decision_tree import leaves
from robustjit.asr._model.model import Model, topology
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.hmm import GaussianMixtures

_ITERATIONS = 5


class Background(NamedTuple):
    """Further states for a model, each of which pools all its states of one part of a unit."""

    weights: Matrix
    means: Floats
    variances: Floats


def background(model: Model, size: int) -> Background:
    """Of about `size` Gaussians in all."""
    mixtures, trees = model.acoustic.mixtures, topology(model).trees
    components, pooled = mixtures.weights.shape[1], []
    parts = max(1, size // (len(trees) * components))
    for own in trees.values():
        for steps in np.array_split(np.arange(len(own)), min(parts, len(own))):
            states = np.unique([state for step in steps for state in leaves(own[step])])
            used = mixtures.weights[states] > 0
            gaussians = mixtures.weights, mixtures.means, mixtures.variances
            pooled.append(_merged(components, *(x[states][used] for x in gaussians)))
    return Background(*map(np.array, zip(*pooled, strict=True)))


def with_background(model: Model, states: Indices, more: Background) -> AcousticModel:
    """Only these `states`, so that no others need be compensated, and then the background's."""
    mixtures = model.acoustic.mixtures
    own = mixtures.weights, mixtures.means, mixtures.variances
    joined = (np.concatenate([x[states], y]) for x, y in zip(own, more, strict=True))
    fields = dict(zip(more._fields, joined, strict=True))
    return AcousticModel(model.acoustic.front_end, check.unchecked(GaussianMixtures, **fields))


def _merged(
    count: int, weights: Vector, means: Matrix, variances: Matrix
) -> tuple[Vector, Matrix, Matrix]:
    """`count` Gaussians by k-means, each with the moments of those that it stands for."""
    points = (means - means.mean(axis=0)) / np.sqrt(variances.mean(axis=0))
    centres = kmeans_plus_plus(points, count, np.random.default_rng(0))
    for _ in range(_ITERATIONS):
        found = kernels.nearest_codewords(check.read_only(points), check.read_only(centres), 1)
        nearest = found[0][:, 0]
        shares = (nearest == np.unique(nearest)[:, None]) * weights
        totals = shares.sum(axis=1)
        shares /= totals[:, None]
        centres = shares @ points
    middles = shares @ means
    spreads = shares @ (variances + (means - middles[shares.argmax(axis=0)]) ** 2)
    rows = np.minimum(np.arange(count), len(totals) - 1)
    return np.pad(totals / totals.sum(), (0, count - len(totals))), middles[rows], spreads[rows]
