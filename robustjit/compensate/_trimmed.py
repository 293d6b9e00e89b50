"""A word cut out of its recording, in which EM would take the word's own sounds for the noise."""

import numpy as np

from robustjit._activity.voicing import voicing
from robustjit._core import Matrix
from robustjit._core.quantile import quantile
from robustjit.compensate._environment_em import EnvironmentEstimator, Fit
from robustjit.frontend import FrontEnd
from robustjit.hmm._mixtures import only_state_scores

_LONGEST = 0.95  # seconds
_STEADY, _RIPPLE = 0.15, 3.0  # a noise would stay this many seconds within these dB of the floor
_SEPARATE = 0.3  # seconds: a noise sample this long is no mere lead-in
_GAINS = np.arange(-16, 17, 2)  # dB from the first guess
_NOISY = 0.2  # nats a frame for each feature: a noise that gains this much is really there
_OVERFIT = 45  # EM may gain so many frames' `_NOISY` on a short word with no noise at all
_NEGLIGIBLE = 15.0  # dB under the model's own background
_BARE = 0.5  # seconds: a word this short leaves no room for a pause
_QUIETEST, _VOICED = 0.3, 4.0  # if this share of its frames has this `voicing`, none is noise


def is_one_word(front_end: FrontEnd, features: Matrix) -> bool:
    """Too short for speech to be told from pauses."""
    return len(features) * front_end.hop <= _LONGEST


def gain_alone(
    front_end: FrontEnd, estimator: EnvironmentEstimator, fit: Fit, speech: Matrix, noise: Matrix
) -> float | None:
    """The best shift of c0, if the word shows no noise and needs nothing more."""
    features, hop, per_db = fit.features, front_end.hop, estimator.per_db
    if len(noise) * hop >= _SEPARATE:
        return None
    gains = fit.prior.environment.channel[0] + _GAINS * per_db
    shifted = np.tile(features, (len(gains), 1))
    shifted[:, 0] -= gains.repeat(len(features))
    scores = only_state_scores(estimator.merged.mixture, shifted)
    totals = scores.reshape(len(gains), -1).sum(axis=1)
    gain = float(gains[totals.argmax()])
    level = fit.estimate.environment.noise[0] - estimator.merged.background[0] - gain
    if level < -_NEGLIGIBLE * per_db or _is_all_voice(front_end, speech):
        return gain
    levels = features[:, 0] / per_db
    if np.count_nonzero(levels < quantile(levels, 0.05) + _RIPPLE) * hop >= _STEADY:
        return None
    noisy = np.maximum(*estimator.scores(fit.estimate, features)).sum()
    enough = _NOISY * features.shape[1] * max(len(features), _OVERFIT)
    return gain if noisy - totals.max() < enough else None


def _is_all_voice(front_end: FrontEnd, speech: Matrix) -> bool:
    """A word such as "oh" is as steady as a noise, but even its quietest frames are voiced."""
    if len(speech) * front_end.hop > _BARE:
        return False
    powers = speech.sum(axis=1)
    quiet = powers <= quantile(powers, _QUIETEST)
    return bool(voicing(front_end, speech)[quiet].mean() > _VOICED)
