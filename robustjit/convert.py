"""Models of hmmlearn and scikit-learn as ours, and back, with equal scores."""

from typing import Any, Protocol, cast

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import Floats, Indices, InputError, check
from robustjit.hmm import (
    HMM,
    Categorical,
    FullMixtures,
    GaussianHMM,
    GaussianMixtures,
    Multinomial,
    Poisson,
    SphericalMixtures,
)
from robustjit.hmm._baum_welch import require_model
from robustjit.hmm._emissions.steps import log
from robustjit.hmm._model import Model
from robustjit.hmm._starts.family import Gaussians, covariance_of

__all__ = ["from_hmmlearn", "from_sklearn", "to_hmmlearn", "to_sklearn"]


class _Estimator(Protocol):
    """What both libraries' models can do. Neither has type hints of its own."""

    def score(self, frames: ArrayLike, /) -> float: ...

    def predict(self, frames: ArrayLike, /) -> Indices: ...


def from_hmmlearn(model: object) -> GaussianHMM | HMM[Poisson | Categorical | Multinomial]:
    """From a fitted Gaussian, mixture, Poisson, categorical or multinomial model."""
    if hasattr(model, "startprob_posterior_"):
        raise InputError("a variational model does not score as an HMM with set parameters does")
    chain = [
        log(check.numbers(name, value, np.shape(value), least=0.0))
        for name in ("startprob_", "transmat_")
        for value in _fitted(model, name)
    ]
    if hasattr(model, "lambdas_"):
        return HMM(chain[0], chain[1], Poisson(model.lambdas_))
    if hasattr(model, "emissionprob_"):
        if not hasattr(model, "n_trials"):
            return HMM(chain[0], chain[1], Categorical(model.emissionprob_))
        sums = np.unique([] if model.n_trials is None else model.n_trials)
        emission = Multinomial(model.emissionprob_, sums[0] if len(sums) == 1 else None)
        return HMM(chain[0], chain[1], emission)
    means, kind = _fitted(model, "means_ covariance_type")
    if np.ndim(means) == 3:
        weights, covariances = map(np.asarray, _fitted(model, "weights_ covars_"))
        covariances = covariances[:, None] if kind == "tied" else covariances
    else:
        # `covars_` always has whole matrices, but for spherical ones it repeats them wrongly.
        stored = np.asarray(_fitted(model, "_covars_")[0])
        stored = stored.reshape(len(means), -1)[:, 0] if kind == "spherical" else stored
        covariances = stored if kind == "tied" else stored[:, None]
        weights, means = np.ones((len(means), 1)), np.asarray(means)[:, None]
    return GaussianHMM(chain[0], chain[1], _mixtures(weights, means, covariances, kind))


def to_hmmlearn(model: Model[Any]) -> _Estimator:
    """As hmmlearn's model of the same emission, whose `fit` goes on from these parameters."""
    from hmmlearn import hmm

    require_model("model", model)
    emission, states = model.emission, len(model.log_init)
    if isinstance(emission, Gaussians):
        kind, covariances = covariance_of(emission), _covariances(emission)
        if (components := emission.weights.shape[1]) == 1:
            other = hmm.GaussianHMM(states, kind, init_params="")
            other.means_ = emission.means[:, 0].copy()
            other.covars_ = covariances[0, 0] if kind == "tied" else covariances[:, 0]
        else:
            other = hmm.GMMHMM(states, components, covariance_type=kind, init_params="")
            other.weights_, other.means_ = emission.weights.copy(), emission.means.copy()
            other.covars_ = covariances[:, 0] if kind == "tied" else covariances
        other.n_features = emission.shape[1]
    elif isinstance(emission, Poisson):
        other = hmm.PoissonHMM(states, init_params="")
        other.lambdas_, other.n_features = emission.rates.copy(), emission.shape[1]
    elif isinstance(emission, Categorical | Multinomial):
        if isinstance(emission, Categorical):
            other = hmm.CategoricalHMM(states, init_params="")
        else:
            # It will not score with None, though it takes each frame's own sum whatever this is.
            trials = np.arange(0) if emission.trials is None else emission.trials
            other = hmm.MultinomialHMM(states, trials, init_params="")
        other.emissionprob_, other.n_features = emission.probs.copy(), emission.probs.shape[1]
    else:
        raise InputError(f"hmmlearn has no emission like {type(emission).__name__}")
    init, trans = np.exp(model.log_init), np.exp(model.log_trans)
    other.startprob_ = check.distributions("exp(log_init)", init, (states,)).copy()
    other.transmat_ = check.distributions("exp(log_trans)", trans, (states, states)).copy()
    return cast(_Estimator, other)


def from_sklearn(mixture: object) -> GaussianMixtures | FullMixtures:
    """One state, from a fitted `GaussianMixture`."""
    names = "weights_ means_ covariances_ covariance_type"
    weights, means, covariances, kind = _fitted(mixture, names)
    if hasattr(mixture, "degrees_of_freedom_"):
        raise InputError("a BayesianGaussianMixture does not score as a mixture of Gaussians does")
    return _mixtures([weights], [means], np.asarray(covariances), kind)


def to_sklearn(mixtures: GaussianMixtures | FullMixtures, state: int = 0) -> _Estimator:
    """The mixture of one `state`, as a `GaussianMixture`."""
    from sklearn.mixture import GaussianMixture

    state = check.integer("state", state, 0, len(mixtures.weights) - 1)
    used, kind = (state, mixtures.weights[state] > 0), covariance_of(mixtures)
    other = GaussianMixture(int(used[1].sum()), covariance_type=kind)
    other.weights_, other.means_ = mixtures.weights[used], mixtures.means[used]
    covariances, other.n_features_in_ = _covariances(mixtures)[used], mixtures.shape[1]
    other.covariances_ = covariances = covariances[0] if kind == "tied" else covariances
    if isinstance(mixtures, FullMixtures):
        other.precisions_cholesky_ = factors = np.linalg.inv(np.linalg.cholesky(covariances)).mT
        other.precisions_ = factors @ factors.mT
    else:
        other.precisions_, other.precisions_cholesky_ = 1 / covariances, covariances**-0.5
    return cast(_Estimator, other)


def _fitted(model: object, names: str) -> list[Any]:
    try:
        return [getattr(model, name) for name in names.split()]
    except AttributeError as error:
        raise InputError(f"this is not a fitted model of a kind that we know: {error}") from error


def _mixtures(weights: ArrayLike, means: ArrayLike, covariances: Floats, kind: str) -> Gaussians:
    """The `covariances` lack whatever leading axes they are shared along."""
    shape = np.shape(means)
    if kind == "diag":
        return GaussianMixtures(weights, means, np.broadcast_to(covariances, shape))
    if kind == "spherical":
        return SphericalMixtures(weights, means, np.broadcast_to(covariances[..., None], shape))
    # With one Gaussian a state, a GMMHMM ties nothing, where we would tie the states.
    matrices = np.broadcast_to(covariances, (*shape, shape[2]))
    tied = kind == "tied" and (shape[1] > 1 or covariances.ndim == 2)
    return FullMixtures(weights, means, matrices, tied)


def _covariances(mixtures: Gaussians) -> Floats:
    """A copy of each Gaussian's matrix, diagonal or one variance."""
    if isinstance(mixtures, FullMixtures):
        return mixtures.covariances.copy()
    is_spherical = isinstance(mixtures, SphericalMixtures)
    return np.array(mixtures.variances[..., 0] if is_spherical else mixtures.variances)
