"""Log-add to first order in the noise."""

import numpy as np

from robustjit._core import Matrix, Singles, Vector


def noise_share(means: Matrix, noise: Vector, to_spectrum: Matrix) -> Singles:
    snr: Matrix = np.exp((means[:, : len(noise)] - noise) @ to_spectrum.T)
    return (1 / (1 + snr)).astype(np.float32)


def jacobian_update(
    means: Matrix, share: Singles, shift: Vector, to_spectrum: Matrix, to_cepstrum: Matrix
) -> Matrix:
    moved = means.copy()
    moved[:, : len(shift)] += share @ (to_cepstrum * (to_spectrum @ shift)).T.astype(np.float32)
    return moved
