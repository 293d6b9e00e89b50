"""Diagonal Gaussian mixtures as matrix products."""

import numpy as np

from robustjit._core import Floats, Indices, Matrix
from robustjit.reference._vectors.exp_log import LOWEST, logsumexp


def _log_densities(frames: Matrix, means: Floats, scales: Floats, log_peaks: Matrix) -> Floats:
    """(T, M, S). With the states last, numpy sums over the components a whole row at a time."""
    precisions = scales**2
    weights = np.concatenate([means * precisions, -0.5 * precisions], 2).transpose(1, 0, 2)
    bias = log_peaks - 0.5 * (means**2 * precisions).sum(2)
    products: Matrix = np.hstack([frames, frames**2]) @ weights.reshape(bias.size, -1).T
    products += bias.T.ravel()
    return products.reshape(len(frames), *bias.T.shape)


def mixture_scores(
    frames: Matrix, means: Floats, scales: Floats, log_peaks: Matrix, states: Indices
) -> Matrix:
    return logsumexp(_log_densities(frames, means[states], scales[states], log_peaks[states]), 1)


def mixture_statistics(
    frames: Matrix,
    state_probs: Matrix,
    means: Floats,
    scales: Floats,
    log_peaks: Matrix,
    states: Indices,
) -> tuple[Matrix, Floats, Floats]:
    means = means[states]
    scores = _log_densities(frames, means, scales[states], log_peaks[states])
    shares = np.exp(scores - np.maximum(scores.max(1, keepdims=True), LOWEST))
    shares *= (state_probs / np.maximum(shares.sum(1), 1.0))[:, None]
    counts = shares.sum(0).T
    moments = np.tensordot(shares, np.hstack([frames, frames**2]), (0, 0)).transpose(1, 0, 2)
    first, second = np.split(moments, 2, axis=2)
    expected = counts[..., None] * means
    return counts, first - expected, second - 2 * means * first + means * expected
