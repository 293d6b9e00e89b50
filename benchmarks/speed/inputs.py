"""Seeded synthetic inputs that the speed benchmarks share."""

import numpy as np
from hmmlearn.hmm import GMMHMM

from robustjit import compensate, frontend, hmm
from robustjit._core import Matrix, Vector

FRAMES = 1000
RATE = 16_000


def chain(states: int) -> tuple[Vector, Matrix, Matrix]:
    """Initial and transition probabilities, and log emission scores."""
    random = np.random.default_rng(states)
    rows = random.dirichlet(np.ones(states), states + 1)
    return rows[0], rows[1:], 3 * random.normal(size=(FRAMES, states))


def acoustic_model() -> compensate.AcousticModel:
    """The size of Yamaguchi et al.'s: 523 states of 4 Gaussians, here over 39 features."""
    random, shape = np.random.default_rng(0), (523, 4, 39)
    weights = random.dirichlet(np.ones(4), 523)
    mixtures = hmm.GaussianMixtures(
        weights, random.normal(size=shape), random.uniform(0.5, 2, shape)
    )
    return compensate.AcousticModel(frontend.FrontEnd(), mixtures)


def gaussian_hmm() -> hmm.GaussianHMM:
    """32 states of 8 Gaussians."""
    (init, trans, _), random, shape = chain(32), np.random.default_rng(0), (32, 8, 39)
    moments = random.normal(0, 0.5, shape), random.uniform(0.5, 2, shape)
    mixtures = hmm.GaussianMixtures(random.dirichlet(np.ones(8), 32), *moments)
    return hmm.GaussianHMM(np.log(init), np.log(trans), mixtures)


def features() -> Matrix:
    return np.random.default_rng(1).normal(size=(FRAMES, 39))


def minute_of_audio() -> Vector:
    return 0.1 * np.random.default_rng(2).normal(size=60 * RATE)


def hmmlearn_mixtures(mixtures: hmm.GaussianMixtures) -> GMMHMM:
    states, components = mixtures.weights.shape
    peer = GMMHMM(states, components, covariance_type="diag")
    peer.weights_, peer.means_, peer.covars_ = mixtures.weights, mixtures.means, mixtures.variances
    return peer
