"""Models of a noise that one Gaussian does not cover. Each gives log-likelihoods (T,)."""

import numpy as np

from robustjit._core import Matrix, Vector, check
from robustjit.compensate._noise_variance import white_noise_variance
from robustjit.frontend import FrontEnd
from robustjit.hmm import GaussianMixtures
from robustjit.hmm._statistics import MixtureStatistics

_LOUDER, _LEVEL_SPREAD, _LEAST_SPREAD = 2.0, 5.5, 0.13  # nats, as an RMS over the bands
_SLOPES = 0.15  # the variance of each order of slopes, over that of the order before
_COMPONENTS, _FRAMES_EACH, _ITERATIONS, _PRIOR_FRAMES = 6, 40, 2, 10.0
_FLOOR = 0.3  # of the variance of white noise


def burst_scores(front_end: FrontEnd, background: Matrix, features: Matrix) -> Vector:
    """A burst is the `background` at any level and tilt, but with no formants of its own."""
    count, per_nat = front_end.coefficients, 1 / np.sqrt((front_end.to_spectrum**2).mean(axis=0))
    spread = np.append(_LEVEL_SPREAD, np.maximum(1 / np.arange(1, count), _LEAST_SPREAD))
    added = np.outer(_SLOPES ** np.arange(1 + front_end.deltas), (spread * per_nat) ** 2).ravel()
    mean = np.pad(background[:, :count].mean(axis=0), (0, len(added) - count))
    mean[0] += _LOUDER * per_nat[0]
    variance = background.var(axis=0) + _FLOOR * white_noise_variance(front_end) + added
    return GaussianMixtures([[1.0]], [[mean]], [[variance]]).log_likelihoods(features)[:, 0]


def learnt_scores(front_end: FrontEnd, pauses: Matrix, features: Matrix) -> Vector:
    """Under a mixture fitted to the features of the `pauses`, split at first by their levels."""
    count = min(max(len(pauses) // _FRAMES_EACH, 1), _COMPONENTS)
    parts = np.array_split(pauses[np.argsort(pauses[:, 0])], count)
    floor = _FLOOR * white_noise_variance(front_end)
    moments = [[x.mean(axis=0) for x in parts]], [[x.var(axis=0) + floor for x in parts]]
    mixture = GaussianMixtures(np.full((1, count), 1 / count), *moments)
    frames = check.read_only(pauses.view()), check.read_only(np.ones((len(pauses), 1)))
    for _ in range(_ITERATIONS):
        statistics = MixtureStatistics.zeros(mixture)
        statistics.add(mixture, *frames, check.read_only(np.zeros(1, np.int64)))
        mixture = statistics.maximize(mixture, 2 * floor, prior_frames=_PRIOR_FRAMES)
    return mixture.log_likelihoods(features)[:, 0]
