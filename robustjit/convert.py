"""Models of hmmlearn and scikit-learn as ours, and back, with equal scores."""

from typing import Any, Protocol, cast

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import Floats, Indices, InputError, check
from robustjit.hmm import GaussianHMM, GaussianMixtures

__all__ = ["from_hmmlearn", "from_sklearn", "to_hmmlearn", "to_sklearn"]


class _Estimator(Protocol):
    """What both libraries' models can do. Neither has type hints of its own."""

    def score(self, frames: ArrayLike, /) -> float: ...

    def predict(self, frames: ArrayLike, /) -> Indices: ...


def from_hmmlearn(model: object) -> GaussianHMM:
    """From a fitted `GaussianHMM` or `GMMHMM` whose covariances are diagonal."""
    names = "startprob_ transmat_ means_ covars_ covariance_type"
    init, trans, means, covariances, kind = _fitted(model, names)
    if np.ndim(means) == 3:
        weights = _fitted(model, "weights_")[0]
        mixtures = GaussianMixtures(weights, means, _variances(covariances, kind, np.shape(means)))
    else:
        # `covars_` always has whole matrices, but for spherical ones it repeats them wrongly.
        stored = np.asarray(_fitted(model, "_covars_")[0])
        stored = stored.reshape(len(means), -1)[:, 0] if kind == "spherical" else stored
        variances = _variances(stored, kind, np.shape(means))[:, None]
        mixtures = GaussianMixtures(np.ones((len(means), 1)), np.asarray(means)[:, None], variances)
    with np.errstate(divide="ignore"):
        return GaussianHMM(np.log(init), np.log(trans), mixtures)


def to_hmmlearn(model: GaussianHMM) -> _Estimator:
    """As a `GaussianHMM`, or a `GMMHMM` if a state has several Gaussians."""
    from hmmlearn import hmm

    mixtures, (states, components, dimensions) = model.mixtures, model.mixtures.means.shape
    if components == 1:
        other = hmm.GaussianHMM(states, "diag", init_params="")
        other.means_, other.covars_ = mixtures.means[:, 0].copy(), mixtures.variances[:, 0].copy()
    else:
        other = hmm.GMMHMM(states, components, covariance_type="diag", init_params="")
        other.weights_ = mixtures.weights.copy()
        other.means_, other.covars_ = mixtures.means.copy(), mixtures.variances.copy()
    other.n_features = dimensions
    init, trans = np.exp(model.log_init), np.exp(model.log_trans)
    other.startprob_ = check.distributions("exp(log_init)", init, (states,)).copy()
    other.transmat_ = check.distributions("exp(log_trans)", trans, (states, states)).copy()
    return cast(_Estimator, other)


def from_sklearn(mixture: object) -> GaussianMixtures:
    """One state, from a fitted `GaussianMixture` whose covariances are diagonal."""
    names = "weights_ means_ covariances_ covariance_type"
    weights, means, covariances, kind = _fitted(mixture, names)
    if hasattr(mixture, "degrees_of_freedom_"):
        raise InputError("a BayesianGaussianMixture does not score as a mixture of Gaussians does")
    return GaussianMixtures([weights], [means], [_variances(covariances, kind, np.shape(means))])


def to_sklearn(mixtures: GaussianMixtures, state: int = 0) -> _Estimator:
    """The mixture of one `state`, as a `GaussianMixture`."""
    from sklearn.mixture import GaussianMixture

    state = check.integer("state", state, 0, len(mixtures.weights) - 1)
    used = state, mixtures.weights[state] > 0
    other = GaussianMixture(int(used[1].sum()), covariance_type="diag")
    other.weights_, other.means_ = mixtures.weights[used], mixtures.means[used]
    other.covariances_, other.n_features_in_ = mixtures.variances[used], mixtures.means.shape[2]
    other.precisions_, other.precisions_cholesky_ = 1 / other.covariances_, other.covariances_**-0.5
    return cast(_Estimator, other)


def _fitted(model: object, names: str) -> list[Any]:
    try:
        return [getattr(model, name) for name in names.split()]
    except AttributeError as error:
        raise InputError(f"this is not a fitted model with Gaussians: {error}") from error


def _variances(covariances: ArrayLike, kind: str, shape: tuple[int, ...]) -> Floats:
    """With the `shape` of the means."""
    values = np.asarray(covariances, np.float64)
    if kind in ("full", "tied"):
        diagonals = np.diagonal(values, axis1=-2, axis2=-1)
        if np.count_nonzero(values) > np.count_nonzero(diagonals):
            raise InputError(
                f"its covariances are {kind}, and ours are diagonal: fit it with 'diag'"
            )
        values = diagonals[..., None, :] if kind == "tied" else diagonals
    return np.broadcast_to(values[..., None] if kind == "spherical" else values, shape)
