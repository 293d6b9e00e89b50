"""Composing speech Gaussians with noise: y = F+ log(exp(F s) + exp(F n)), and PMC's form of it.

Each lane holds one Gaussian, so the small matrix products, `exp` and `log` all run on vectors.

Shapes: `means` and `variances` (G, D), whose first C columns are a cepstrum and the only ones
that change; noise moments (C,); `to_spectrum` F (B, C), from a cepstrum to a log power spectrum;
`to_cepstrum` F+ (C, B), the way back.
"""

import math

import numpy as np

from robustjit.kernels._jit import Floats, kernel, step
from robustjit.kernels._vectors.exp_log import exp, log
from robustjit.kernels._vectors.lanes import WIDE, Lanes, full, load, maximum, minimum, store
from robustjit.kernels._vectors.tiles import combine, dot, read_columns, write_tile


@step
def _log_sum(speech: Lanes, noise: float) -> Lanes:
    """log(e^speech + e^noise)."""
    louder = maximum(speech, noise)
    return louder + log(1.0 + exp(minimum(speech, noise) - louder))


@kernel
def log_add(means: Floats, noise: Floats, to_spectrum: Floats, to_cepstrum: Floats) -> Floats:
    """Noisy means (G, D): y = F+ log(exp(F s) + exp(F n))."""
    bands, count = to_spectrum.shape
    noise_spectrum = dot(to_spectrum, noise)
    noisy = np.empty(means.shape)
    cepstrum, spectrum = np.empty((count, WIDE)), np.empty((bands, WIDE))
    for first in range(0, len(means), WIDE):
        read_columns(means, first, cepstrum)
        for b in range(bands):
            store(spectrum, (b, 0), _log_sum(combine(to_spectrum, b, cepstrum), noise_spectrum[b]))
        for c in range(count):
            store(cepstrum, (c, 0), combine(to_cepstrum, c, spectrum))
        write_tile(cepstrum, means, noisy, first)
    return noisy


@kernel
def pmc(
    means: Floats,
    variances: Floats,
    noise_mean: Floats,
    noise_variance: Floats,
    to_spectrum: Floats,
    to_cepstrum: Floats,
    variance_floor: Floats,
) -> tuple[Floats, Floats]:
    """Noisy means and variances (G, D), by adding log-normal moments in the linear spectrum.

    With r and q the shares of speech and noise in a band's mean power, and S and N their log
    spectral covariances, that of the sum is
    Y_bc = log(r_b r_c exp(S_bc) + q_b q_c exp(N_bc) + r_b q_c + q_b r_c).
    """
    bands, count = to_spectrum.shape
    # The covariances are symmetric, so only c <= b is worked out, a row at a time to stay in cache.
    spread, gather = np.zeros((bands, bands, count)), np.zeros((bands, count, bands))
    noise_power, noise_moment = dot(to_spectrum, noise_mean), np.empty((bands, bands))
    for b in range(bands):
        for c in range(b + 1):
            noise_covariance = 0.0
            for k in range(count):
                spread[b, c, k] = to_spectrum[b, k] * to_spectrum[c, k]
                gather[b, k, c] = to_cepstrum[k, b] * to_cepstrum[k, c] * (1.0 if b == c else 2.0)
                noise_covariance += spread[b, c, k] * noise_variance[k]
            noise_moment[b, c] = math.exp(min(noise_covariance, 700.0))
            if b == c:
                noise_power[b] += 0.5 * noise_covariance

    noisy_means, noisy_variances = np.empty(means.shape), np.empty(means.shape)
    mean, variance = np.empty((count, WIDE)), np.empty((count, WIDE))
    noisy_variance, row = np.empty((count, WIDE)), np.empty((bands, WIDE))
    spectrum, r, q = np.empty((bands, WIDE)), np.empty((bands, WIDE)), np.empty((bands, WIDE))
    for first in range(0, len(means), WIDE):
        read_columns(means, first, mean)
        read_columns(variances, first, variance)
        noisy_variance[:] = 0.0
        for b in range(bands):
            for c in range(b + 1):
                store(row, (c, 0), combine(spread[b], c, variance))
            speech_power = combine(to_spectrum, b, mean) + 0.5 * load(row, (b, 0), WIDE)
            power = _log_sum(speech_power, noise_power[b])
            r_b, q_b = exp(speech_power - power), exp(full(noise_power[b], WIDE) - power)
            store(r, (b, 0), r_b)
            store(q, (b, 0), q_b)
            for c in range(b + 1):
                r_c, q_c = load(r, (c, 0), WIDE), load(q, (c, 0), WIDE)
                moment = r_b * (r_c * exp(load(row, (c, 0), WIDE)) + q_c)
                store(row, (c, 0), moment + q_b * (q_c * noise_moment[b, c] + r_c))
            for c in range(b + 1):
                store(row, (c, 0), log(maximum(load(row, (c, 0), WIDE), 1e-300)))
            store(spectrum, (b, 0), power - 0.5 * load(row, (b, 0), WIDE))
            for k in range(count):
                part = combine(gather[b], k, row[: b + 1])
                store(noisy_variance, (k, 0), load(noisy_variance, (k, 0), WIDE) + part)
        for k in range(count):
            store(mean, (k, 0), combine(to_cepstrum, k, spectrum))
            store(variance, (k, 0), maximum(load(noisy_variance, (k, 0), WIDE), variance_floor[k]))
        write_tile(mean, means, noisy_means, first)
        write_tile(variance, variances, noisy_variances, first)
    return noisy_means, noisy_variances
