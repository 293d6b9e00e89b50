"""Models of a noise that one Gaussian does not cover. Each gives log-likelihoods (T,)."""

import numpy as np

from robustjit._core import Matrix, Singles, Vector
from robustjit.frontend import FrontEnd
from robustjit.frontend._noise import white_noise_variance
from robustjit.hmm import GaussianMixtures
from robustjit.hmm._mixtures import mixture_scores, only_state_scores
from robustjit.hmm._statistics import MixtureStatistics
from robustjit.hmm._tiles import powers, tiled_log_weights, tiled_moments, untiled
from robustjit.kernels._mixtures.tiled_mixture import tiled_statistics

# In nats, as an RMS over the bands: a burst's mean level over the background's, the spread of its
# level, and the least spread of any other coefficient.
_LOUDER, _LEVEL_SPREAD, _LEAST_SPREAD = 2.0, 5.5, 0.13
_SLOPES = 0.15  # the variance of each order of slopes, over that of the order before
_COMPONENTS, _FRAMES_EACH, _ITERATIONS, _PRIOR_FRAMES = 6, 40, 2, 10.0
_FLOOR = 0.3  # the least variance, as a share of white noise's


def burst_scores(front_end: FrontEnd, background: Matrix, features: Matrix) -> Vector:
    """A burst is the `background` at any level and tilt, but with no formants of its own."""
    count, per_nat = front_end.coefficients, 1 / np.sqrt((front_end.to_spectrum**2).mean(axis=0))
    spread = np.append(_LEVEL_SPREAD, np.maximum(1 / np.arange(1, count), _LEAST_SPREAD))
    added = np.outer(_SLOPES ** np.arange(1 + front_end.deltas), (spread * per_nat) ** 2).ravel()
    mean = np.where(np.arange(len(added)) < count, background.mean(axis=0), 0.0)
    mean[0] += _LOUDER * per_nat[0]
    variance = background.var(axis=0) + _FLOOR * white_noise_variance(front_end) + added
    return mixture_scores(features, np.ones(1), mean[None], variance[None])


def learnt_scores(front_end: FrontEnd, pauses: Matrix, features: Matrix) -> Vector:
    """Under a mixture fitted to the features of the `pauses`, split at first by their levels."""
    count = min(max(len(pauses) // _FRAMES_EACH, 1), _COMPONENTS)
    origin = pauses.mean(axis=0)
    parts = np.array_split(pauses[np.argsort(pauses[:, 0])] - origin, count)
    floor, frames = _FLOOR * white_noise_variance(front_end), powers(pauses - origin)
    moments = [[x.mean(axis=0) for x in parts]], [[x.var(axis=0) + floor for x in parts]]
    mixture = GaussianMixtures(np.full((1, count), 1 / count), *moments)
    for _ in range(_ITERATIONS):
        mixture = _statistics(mixture, frames).maximize(
            mixture, 2 * floor, prior_frames=_PRIOR_FRAMES
        )
    return only_state_scores(mixture, features - origin)


def _statistics(mixture: GaussianMixtures, frames: Singles) -> MixtureStatistics:
    (weights,), (means,), (variances,) = mixture.weights, mixture.means, mixture.variances
    tiles = tiled_statistics(frames, tiled_log_weights(weights), tiled_moments(means, variances))
    found, dims = untiled(tiles, len(weights))[None], means.shape[1]
    counts, sums, squares = found[..., :1], found[..., 1 : 1 + dims], found[..., 1 + dims :]
    residuals = sums - counts * means
    return MixtureStatistics(counts[..., 0], residuals, squares - means * (sums + residuals))
