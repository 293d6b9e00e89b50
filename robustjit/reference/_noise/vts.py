"""Slopes and variances of noisy speech, with its Jacobian held fixed."""

import numpy as np

from robustjit._core import Matrix, Singles, Vector


def masked_slopes(
    means: Matrix, share: Singles, orders: int, to_spectrum: Matrix, to_cepstrum: Matrix
) -> Matrix:
    masked, count, kept = means.copy(), len(to_cepstrum), 1 - share.astype(np.float64)
    for order in range(1, 1 + orders):
        block = slice(order * count, (order + 1) * count)
        masked[:, block] = (kept * (means[:, block] @ to_spectrum.T)) @ to_cepstrum.T
    return masked


def mixed_variances(
    variances: Matrix,
    share: Singles,
    noise_variance: Vector,
    floor: Vector,
    to_spectrum: Matrix,
    to_cepstrum: Matrix,
) -> Matrix:
    mixed, count, width = variances.copy(), len(to_cepstrum), len(floor)
    basis = to_cepstrum.T[:, :, None] * to_spectrum[:, None, :]
    jacobians = np.tensordot(share, basis, 1)
    speech = variances[:, :width].reshape(len(mixed), -1, count).mT
    sums = (np.eye(count) - jacobians) ** 2 @ speech
    sums += jacobians**2 @ noise_variance.reshape(-1, count).T
    mixed[:, :width] = np.maximum(sums.mT.reshape(-1, width), floor)
    return mixed
