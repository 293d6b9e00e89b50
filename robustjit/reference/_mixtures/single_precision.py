import numpy as np

from robustjit._core import Floats, Indices


def single_scores(
    frames: Floats, weights: Floats, means: Floats, variances: Floats, states: Indices
) -> Floats:
    weights, means, variances = weights[states], means[states], variances[states]
    spreads = (np.log(2 * np.pi * variances) + means**2 / variances).sum(axis=2)
    peaks = np.log(weights, np.full(weights.shape, -1e30), where=weights > 0) - 0.5 * spreads
    terms = np.dstack([peaks, means / variances, -0.5 / variances]).astype(np.float32)
    powers = np.hstack([np.ones((len(frames), 1)), frames, frames**2]).astype(np.float32)
    scores = (powers @ terms.reshape(-1, terms.shape[2]).T).reshape(len(frames), *weights.shape)
    top = scores.max(axis=2)
    return np.asarray(top + np.log(np.exp(scores - top[..., None]).sum(axis=2)), np.float64)
