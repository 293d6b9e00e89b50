"""Training a Gaussian mixture HMM from nothing."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from robustjit import _checks as check
from robustjit._arrays import Indices, Matrix, Vector
from robustjit.hmm._baum_welch import Sequences, baum_welch, checked_sequences
from robustjit.hmm._gaussian_hmm import GaussianHMM
from robustjit.hmm._mixtures import MAX_COMPONENTS, GaussianMixtures
from robustjit.hmm._statistics import pooled_moments
from robustjit.hmm._transitions import left_to_right

_CLUSTERED_FRAMES = 10_000  # k-means looks at no more than these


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
) -> GaussianHMM:
    """Train on `sequences`: arrays (T, D) of any lengths, or one such array.

    Ergodic states start from k-means, left-to-right ones from equal slices of each sequence.
    The mixtures then double up to `components`, with a run of `baum_welch` at each size.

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

    mean, variance = pooled_moments(data)
    if topology == "ergodic":
        frames, labels = _clusters(data, states, mean, variance, random)
        log_init = np.full(states, -np.log(states))
        log_trans = np.log(0.5 * np.eye(states) + 0.5 / states)
    else:
        frames = np.concatenate(data)
        labels = np.concatenate([np.arange(len(x)) * min(states, len(x)) // len(x) for x in data])
        log_init = np.where(np.arange(states) == 0, 0.0, -np.inf)
        stay = max(0.5, 1.0 - states * len(data) / len(frames))
        log_trans = left_to_right(states, stay).to_dense()

    means, variances = np.tile(mean, (states, 1, 1)), np.tile(variance, (states, 1, 1))
    for state in np.unique(labels):
        own = frames[labels == state]
        means[state], variances[state] = own.mean(0), np.maximum(own.var(0), floor * variance)
    model = GaussianHMM(
        log_init, log_trans, GaussianMixtures(np.ones((states, 1)), means, variances)
    )
    for size in doubling(components):
        model = replace(model, mixtures=model.mixtures.split(size))
        model, _ = baum_welch(
            model, data, iterations=iterations, tolerance=tolerance, variance_floor=floor
        )
    return model


def doubling(components: int) -> list[int]:
    """Mixture sizes on the way up: 1, 2, 4, ... `components`."""
    return [*(2**k for k in range((components - 1).bit_length())), components]


def _clusters(
    data: Sequence[Matrix], count: int, mean: Vector, variance: Vector, random: np.random.Generator
) -> tuple[Matrix, Indices]:
    """Some of the frames, and a cluster for each. There are fewer if the frames are too alike."""
    from scipy.cluster.vq import kmeans2, vq  # slow to import, and needed nowhere else

    frames = random.permutation(np.concatenate(data))[: max(_CLUSTERED_FRAMES, 10 * count)]
    points = (frames - mean) / np.sqrt(variance)
    count = min(count, len(np.unique(points.round(6), axis=0)))
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # of an empty cluster
        tries = [vq(points, kmeans2(points, count, minit="++", rng=random)[0]) for _ in range(4)]
    labels, _ = min(tries, key=lambda attempt: float(attempt[1] @ attempt[1]))
    return frames, labels.astype(np.int64)
