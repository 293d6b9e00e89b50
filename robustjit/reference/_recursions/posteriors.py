"""State posteriors."""

import numpy as np

from robustjit._core import Matrix
from robustjit.reference._vectors.exp_log import LOWEST


def state_posteriors(log_alpha: Matrix, log_beta: Matrix) -> Matrix:
    joint = log_alpha + log_beta
    weights = np.exp(joint - np.maximum(joint.max(1, keepdims=True), LOWEST))
    gamma: Matrix = weights / np.maximum(weights.sum(1, keepdims=True), 1.0)
    return gamma
