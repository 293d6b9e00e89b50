"""A word cut out of its recording, in which EM would take the word's own sounds for the noise."""

import numpy as np

from robustjit._core import Matrix
from robustjit.compensate._environment_em import EnvironmentEstimator, Fit
from robustjit.frontend import FrontEnd

_LONGEST = 0.95  # seconds
_STEADY, _RIPPLE = 0.15, 3.0  # a noise would stay this many seconds within these dB of the floor
_SEPARATE = 0.3  # seconds: a noise sample this long is no mere lead-in
_GAINS = np.arange(-16, 17, 2) * np.log(10) / 10  # nats from the first guess
_NOISY = 0.2  # nats a frame for each feature: a noise that gains this much is really there
_OVERFIT = 45  # frames' worth of that, which EM may gain on any few frames


def is_one_word(front_end: FrontEnd, features: Matrix) -> bool:
    """Too short for speech to be told from pauses."""
    return len(features) * front_end.hop <= _LONGEST


def gain_alone(
    front_end: FrontEnd, estimator: EnvironmentEstimator, fit: Fit, noise: Matrix
) -> float | None:
    """The best shift of c0, if the word shows no noise and needs nothing more."""
    features, hop = fit.features, front_end.hop
    levels = features[:, 0] * front_end.to_spectrum[0, 0] * 10 / np.log(10)
    steady = np.count_nonzero(levels < np.quantile(levels, 0.05) + _RIPPLE)
    if steady * hop >= _STEADY or len(noise) * hop >= _SEPARATE:
        return None
    gains = fit.prior.environment.channel[0] + _GAINS / front_end.to_spectrum[0, 0]
    shifted = np.tile(features, (len(gains), 1))
    shifted[:, 0] -= gains.repeat(len(features))
    totals = estimator.merged.mixture.log_likelihoods(shifted).reshape(len(gains), -1).sum(axis=1)
    noisy = np.maximum(*estimator.scores(fit.estimate, features)).sum()
    enough = _NOISY * features.shape[1] * max(len(features), _OVERFIT)
    return float(gains[totals.argmax()]) if noisy - totals.max() < enough else None
