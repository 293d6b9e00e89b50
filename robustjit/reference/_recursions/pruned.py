import numpy as np
from scipy.sparse import csr_array

from robustjit._core import Floats, Indices, Singles
from robustjit.kernels._recursions.pruned import LEAST_LOG_OBS


def pruned_posteriors(
    log_obs: Floats, init: Floats, offsets: Indices, targets: Indices, probs: Floats, least: float
) -> Singles:
    trans = csr_array((probs, targets, offsets), shape=(len(init),) * 2)
    into = trans.T.tocsr()
    emitted = np.exp(np.maximum(log_obs - log_obs.max(axis=1, keepdims=True), LEAST_LOG_OBS))
    gamma = np.empty(log_obs.shape)
    for t in range(len(gamma)):
        alpha = emitted[t] * (into @ gamma[t - 1] if t else init)
        alpha /= alpha.sum()
        gamma[t] = np.where(alpha >= min(least, alpha.max()), alpha, 0.0)
    beta = np.ones(len(init))
    for t in range(len(gamma) - 2, -1, -1):
        beta = trans @ (emitted[t + 1] * beta * (gamma[t + 1] > 0))
        beta /= beta[gamma[t] > 0].max()
        gamma[t] *= beta
    return np.asarray(gamma / gamma.sum(axis=1, keepdims=True), np.float32)
