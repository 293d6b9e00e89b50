"""Composing speech Gaussians with noise."""

import numpy as np

from robustjit._core import Floats, Matrix, Vector


def log_add(means: Matrix, noise: Vector, to_spectrum: Matrix, to_cepstrum: Matrix) -> Matrix:
    noisy = means.copy()
    power = np.exp(means[:, : len(noise)] @ to_spectrum.T) + np.exp(to_spectrum @ noise)
    noisy[:, : len(noise)] = np.log(power) @ to_cepstrum.T
    return noisy


def pmc(
    means: Matrix,
    variances: Matrix,
    noise_mean: Vector,
    noise_variance: Vector,
    to_spectrum: Matrix,
    to_cepstrum: Matrix,
    variance_floor: Vector,
) -> tuple[Matrix, Matrix]:
    count = len(noise_mean)
    b, c = np.triu_indices(len(to_spectrum))  # covariances are symmetric

    def log_normal_moments(mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
        covariance = variance @ (to_spectrum[b] * to_spectrum[c]).T
        power = np.exp(mean @ to_spectrum.T + covariance[..., b == c] / 2)
        return power, power[..., b] * power[..., c] * np.expm1(covariance)

    speech_power, speech_spread = log_normal_moments(means[:, :count], variances[:, :count])
    noise_power, noise_spread = log_normal_moments(noise_mean, noise_variance)
    power = speech_power + noise_power
    covariance = np.log1p((speech_spread + noise_spread) / (power[:, b] * power[:, c]))

    noisy_means, noisy_variances = means.copy(), variances.copy()
    noisy_means[:, :count] = (np.log(power) - covariance[:, b == c] / 2) @ to_cepstrum.T
    gather = to_cepstrum[:, b] * to_cepstrum[:, c] * np.where(b == c, 1, 2)
    noisy_variances[:, :count] = np.maximum(covariance @ gather.T, variance_floor)
    return noisy_means, noisy_variances
