"""Gaussian mixtures with full covariances, as matrix products."""

import numpy as np

from robustjit._core import Floats, Matrix
from robustjit.reference._vectors.exp_log import log, logsumexp


def _log_densities(frames: Matrix, whitening: Floats, centres: Floats, log_peaks: Matrix) -> Floats:
    """(N, M, T)."""
    whitened = whitening @ frames.T - centres[..., None]
    densities: Floats = log_peaks[..., None] - 0.5 * (whitened**2).sum(axis=2)
    return densities


def full_scores(frames: Matrix, whitening: Floats, centres: Floats, log_peaks: Matrix) -> Matrix:
    return logsumexp(_log_densities(frames, whitening, centres, log_peaks), 1).T


def full_statistics(
    frames: Matrix,
    state_probs: Matrix,
    means: Floats,
    whitening: Floats,
    centres: Floats,
    log_peaks: Matrix,
) -> Floats:
    densities = _log_densities(frames, whitening, centres, log_peaks)
    shares = np.exp(densities - logsumexp(densities, 1)[:, None]) * state_probs.T[:, None]
    gaps = np.concatenate([frames - means[:, :, None], np.ones((*shares.shape, 1))], axis=3)
    sums: Floats = (shares[..., None] * gaps).mT @ gaps
    return sums


def whitened(means: Floats, covariances: Floats, weights: Matrix) -> tuple[Floats, Floats, Matrix]:
    whitening = np.asarray(np.linalg.inv(np.linalg.cholesky(covariances)), np.float64)
    log_peaks = log(weights) - 0.5 * np.linalg.slogdet(2 * np.pi * covariances)[1]
    return whitening, (whitening @ means[..., None])[..., 0], log_peaks
