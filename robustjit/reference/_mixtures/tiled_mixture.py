"""A mixture's counts, sums and squares, with its Gaussians in tiles."""

import numpy as np
from scipy.special import softmax

from robustjit._core import Singles


def tiled_statistics(powers: Singles, log_weights: Singles, moments: Singles) -> Singles:
    means, variances = moments[:, 0], moments[:, 1]
    peaks = log_weights - 0.5 * (means**2 / variances + np.log(variances)).sum(axis=1)
    terms = np.concatenate([peaks[:, None], means / variances, -0.5 / variances], axis=1)
    return np.asarray(powers.T @ softmax(powers @ terms, axis=(0, 2)))
