"""Seeded synthetic HMMs of every emission, and hmmlearn's estimator for each."""

import logging
from typing import Any, NamedTuple

import numpy as np
from hmmlearn import hmm as peers

from robustjit import hmm
from robustjit._core import Indices, Matrix

COVARIANCES = "diag", "full", "tied", "spherical"
COUNTED = "poisson", "categorical", "multinomial"
KINDS = *COVARIANCES, *(f"{name} mixture" for name in COVARIANCES), *COUNTED
_TRIALS = 12  # draws in a multinomial frame

logging.getLogger("hmmlearn").setLevel(logging.CRITICAL)


class Problem(NamedTuple):
    """The `truth`, and what is drawn from it. `kind` is one of `KINDS`."""

    kind: str
    truth: hmm.HMM[Any]
    frames: Matrix
    lengths: Indices

    @property
    def states(self) -> int:
        return len(self.truth.log_init)

    def options(self) -> dict[str, Any]:
        """What `hmm.fit` needs to be told."""
        if self.kind in COUNTED:
            return {"emission": self.kind}
        return {"covariance": self.kind.split()[0], "components": 1 + ("mixture" in self.kind)}

    def peer(self, **settings: Any) -> Any:
        if self.kind == "multinomial":
            return peers.MultinomialHMM(self.states, n_trials=_TRIALS, **settings)
        if self.kind in COUNTED:
            return getattr(peers, f"{self.kind.title()}HMM")(self.states, **settings)
        if "mixture" in self.kind:
            return peers.GMMHMM(self.states, 2, covariance_type=self.kind.split()[0], **settings)
        return peers.GaussianHMM(self.states, self.kind, **settings)

    def again(self, seed: int) -> "Problem":
        """Other frames from the same truth."""
        return drawn(self.kind, self.truth, self.lengths, seed)


def emission(kind: str, states: int, dims: int, apart: float, random: np.random.Generator) -> Any:
    """Gaussians' means lie about `apart` deviations from one another. Symbols number `dims`."""
    if kind == "poisson":
        return hmm.Poisson(
            (3 + apart / (8 * dims) ** 0.5 * random.normal(size=(states, dims))) ** 2 + 0.1
        )
    if kind in COUNTED:
        probs = random.dirichlet(
            np.full(dims, (1.5 if kind == "categorical" else 6) / apart), states
        )
        return hmm.Categorical(probs) if kind == "categorical" else hmm.Multinomial(probs, _TRIALS)
    shape = states, 1 + ("mixture" in kind), dims
    weights = random.dirichlet(np.full(shape[1], 5.0), states)
    means = apart / (2 * dims) ** 0.5 * random.normal(size=shape)
    variances = np.exp(random.uniform(-1, 1, shape))
    if kind.startswith("spherical"):
        return hmm.SphericalMixtures(weights, means, np.broadcast_to(variances[..., :1], shape))
    units = np.exp(random.uniform(-1, 1, dims))
    if kind.startswith("diag"):
        return hmm.GaussianMixtures(weights, means * units, variances * units**2)
    factors = units[:, None] * random.normal(size=(*shape, dims + 2)) / (dims + 2) ** 0.5
    covariances = factors @ factors.mT + 0.1 * np.diag(units**2)
    if tied := kind.startswith("tied"):
        shared = covariances[:, :1] if shape[1] > 1 else covariances[:1]
        covariances = np.broadcast_to(shared, covariances.shape)
    return hmm.FullMixtures(weights, means * units, covariances, tied)


def model(
    kind: str, states: int, dims: int, apart: float, stay: float, random: np.random.Generator
) -> hmm.HMM[Any]:
    trans = stay * np.eye(states) + (1 - stay) * random.dirichlet(np.ones(states), states)
    log_init = np.full(states, -np.log(states))
    return hmm.HMM(log_init, np.log(trans), emission(kind, states, dims, apart, random))


def drawn(kind: str, truth: hmm.HMM[Any], lengths: Indices, seed: int) -> Problem:
    parts = [truth.sample(size, seed=len(lengths) * seed + k)[0] for k, size in enumerate(lengths)]
    return Problem(kind, truth, np.concatenate(parts), lengths)


def problem(seed: int) -> Problem:
    """2 to 8 states, 1 to 6 features or 3 to 12 symbols, and 1,000 to 4,000 frames.

    The states overlap or lie far apart, and last one frame or dozens. There is one sequence, or
    many of 50 frames.
    """
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    states = int(random.integers(2, 5 if "mixture" in kind else 9))
    dims = int(random.integers(3, 13) if kind in COUNTED[1:] else random.integers(1, 7))
    apart, stay = random.choice([2.0, 4.0, 8.0]), random.choice([0.0, 0.7, 0.9, 0.97])
    frames = int(random.choice([1000, 2000, 4000]))
    lengths = np.array([frames] if random.random() < 0.5 else [50] * (frames // 50))
    return drawn(kind, model(kind, states, dims, apart, stay, random), lengths, 2 * seed)
