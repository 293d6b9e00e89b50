"""Training a Gaussian mixture HMM from nothing."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from robustjit._core import Indices, Matrix, Vector, check
from robustjit._core.workers import Pool
from robustjit.hmm._baum_welch import Sequences, baum_welch, checked_sequences
from robustjit.hmm._gaussian_hmm import GaussianHMM
from robustjit.hmm._mixtures import MAX_COMPONENTS, GaussianMixtures
from robustjit.hmm._statistics import pooled_moments
from robustjit.hmm._transitions import left_to_right

_CLUSTERED_FRAMES = 10_000  # k-means looks at no more than these
_TRIAL_ITERATIONS = 5  # that each start gets before the best is chosen

_Start = tuple[Vector, Matrix, Matrix, Indices]  # log_init, log_trans, some frames, their states


def fit(
    sequences: Sequences,
    states: int,
    *,
    components: int = 1,
    topology: Literal["ergodic", "left-to-right"] = "ergodic",
    iterations: int = 50,
    tolerance: float = 1e-4,
    variance_floor: float = 1e-3,
    seed: int = 0,
    jobs: int = 1,
    executor: Pool | None = None,
) -> GaussianHMM:
    """Train on `sequences`: arrays (T, D) of any lengths, or one such array.

    Ergodic states start from the best of four k-means runs, left-to-right ones from equal slices
    of each sequence. The mixtures then double up to `components`, with `baum_welch` at each size.

    >>> noise = np.random.default_rng(0).normal(size=(200, 1))
    >>> frames = noise + np.repeat([0.0, 10.0], 100)[:, None]
    >>> model = fit([frames], states=2, topology="left-to-right")
    >>> np.bincount(model.viterbi(frames).states)
    array([100, 100])
    """
    data = checked_sequences(sequences)
    states = check.integer("states", states, 1, 2**14)
    components = check.integer("components", components, 1, MAX_COMPONENTS)
    check.cells("the means", states * components, data[0].shape[1])
    check.one_of("topology", topology, ("ergodic", "left-to-right"))
    floor = check.real("variance_floor", variance_floor, 1e-12, 1.0)
    random = np.random.default_rng(check.integer("seed", seed, 0))

    improve = partial(
        baum_welch, tolerance=tolerance, variance_floor=floor, jobs=jobs, executor=executor
    )
    moments = pooled_moments(data)
    starts = (
        _ergodic(data, moments, states, random) if topology == "ergodic" else _sliced(data, states)
    )
    models = (_model(moments, start, floor) for start in starts)
    trials = [improve(model, data, iterations=_TRIAL_ITERATIONS) for model in models]
    model = max(trials, key=lambda trial: trial.log_likelihoods[-1]).model
    for size in doubling(components):
        # Halves that start close together sit on a saddle, which looks like convergence.
        mixtures = model.mixtures.split(size, offset=1.0)
        model = improve(replace(model, mixtures=mixtures), data, iterations=iterations).model
    return model


def doubling(components: int) -> list[int]:
    """Mixture sizes on the way up: 1, 2, 4, ... `components`."""
    return [*(2**k for k in range((components - 1).bit_length())), components]


def _ergodic(
    data: Sequence[Matrix], moments: tuple[Vector, Vector], states: int, random: np.random.Generator
) -> Iterator[_Start]:
    """k-means clusters in the features' own units and in standard ones: either can be misled."""
    from scipy.cluster.vq import kmeans2  # slow to import, and needed nowhere else

    mean, variance = moments
    frames = random.permutation(np.concatenate(data))[: max(_CLUSTERED_FRAMES, 10 * states)]
    log_init = np.full(states, -np.log(states))
    log_trans = np.log(np.eye(states) / 2 + 0.5 / states)
    for scale in variance, variance.max(), variance, variance.max():
        points = (frames - mean) / np.sqrt(scale)
        clusters = min(states, len(np.unique(points.round(6), axis=0)))
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # of an empty cluster
            labels = kmeans2(points, clusters, minit="++", rng=random)[1].astype(np.int64)
        yield log_init, log_trans, frames, labels


def _sliced(data: Sequence[Matrix], states: int) -> Iterator[_Start]:
    """Equal slices of each sequence, in order."""
    labels = np.concatenate([np.arange(len(x)) * min(states, len(x)) // len(x) for x in data])
    log_trans = left_to_right(states, max(0.5, 1.0 - states * len(data) / len(labels))).to_dense()
    yield np.where(np.arange(states) == 0, 0.0, -np.inf), log_trans, np.concatenate(data), labels


def _model(moments: tuple[Vector, Vector], start: _Start, floor: float) -> GaussianHMM:
    """One Gaussian a state, from the frames labelled with it, or from all if there are none."""
    (mean, variance), (log_init, log_trans, frames, labels) = moments, start
    means, variances = (np.tile(moment, (len(log_init), 1, 1)) for moment in (mean, variance))
    for state in np.unique(labels):
        own = frames[labels == state]
        means[state], variances[state] = own.mean(0), np.maximum(own.var(0), floor * variance)
    mixtures = GaussianMixtures(np.ones((len(log_init), 1)), means, variances)
    return GaussianHMM(log_init, log_trans, mixtures)
