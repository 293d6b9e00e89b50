"""Wiener and log-spectral amplitude gains, a frame at a time."""

import numpy as np
from scipy.special import exp1

from robustjit._core import Matrix, Vector


def power_gains(
    power: Matrix,
    expected: Matrix,
    noise: Matrix,
    last: Vector,
    smoothing: float,
    logarithmic: bool,
) -> tuple[Matrix, Matrix, Vector]:
    gains, priors = np.empty(power.shape), np.empty(power.shape)
    fresh = np.clip(expected / noise - 1, 0, 1e30)
    for t, gamma in enumerate(np.clip(power / noise, 1e-30, 1e30)):
        xi = priors[t] = smoothing * last + (1 - smoothing) * fresh[t]
        wiener = np.maximum(xi / (1 + xi), 1e-30)
        gain = wiener**2 * np.exp(exp1(wiener * gamma)) if logarithmic else wiener**2
        gains[t] = np.minimum(gain, 1.0)
        last = gains[t] * gamma
    return gains, priors, last
