"""Seeded synthetic inputs that both tables share."""

import numpy as np
from hmmlearn.hmm import GMMHMM

from robustjit import compensate, frontend, hmm
from robustjit._arrays import Matrix, Vector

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


def features() -> Matrix:
    return np.random.default_rng(1).normal(size=(FRAMES, 39))


def minute_of_audio() -> Vector:
    return 0.1 * np.random.default_rng(2).normal(size=60 * RATE)


def hmmlearn_mixtures(mixtures: hmm.GaussianMixtures) -> GMMHMM:
    states, components = mixtures.weights.shape
    peer = GMMHMM(states, components, covariance_type="diag")
    peer.weights_, peer.means_, peer.covars_ = mixtures.weights, mixtures.means, mixtures.variances
    return peer
