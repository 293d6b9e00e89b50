"""VTS on Gaussians in tiles, and the way back to rows."""

import numpy as np
from scipy.special import expit

from robustjit._core import Floats, Indices, Singles
from robustjit.kernels._noise.tiled_vts import LEAST_VARIANCE


def tiled_vts(
    clean: Singles,
    movable: Singles,
    warp: Singles,
    conditions: Singles,
    noise: Singles,
    to_spectrum: Singles,
    to_cepstrum: Singles,
    cosines: Singles,
    factors: Singles,
    jacobians: Singles,
) -> Singles:
    count, lanes = len(to_cepstrum), clean.shape[3]
    means, variances = clean.reshape(len(clean), 2, -1, count, lanes).swapaxes(0, 1)
    pivot, channel, noise_variance = conditions.reshape(3, -1, count, 1)
    means = means + movable[:, None, None] * (warp @ means - pivot)
    spectra = to_spectrum @ means
    excess = noise[:, None] - spectra[:, 0]
    share = expit(excess)
    spectra *= -(share[:, None] ** 2)
    spectra[:, 0] = np.logaddexp(0, excess)
    waves, (i, j) = cosines @ share, np.indices((count, count))
    jacobian = factors[..., None] * (waves[:, abs(i - j)] + waves[:, i + j])
    jacobians[:, :count] = jacobian.swapaxes(1, 2)[-len(jacobians) :]
    kept = np.eye(count, dtype=np.float32)[..., None] - jacobian
    variances = np.einsum("nijl,nojl->noil", kept**2, variances)
    variances += np.einsum("nijl,oj->noil", jacobian**2, noise_variance[..., 0])
    moments = means + channel + to_cepstrum @ spectra, np.maximum(variances, LEAST_VARIANCE)
    return np.stack(moments, axis=1).reshape(clean.shape)


def untile(tiles: Singles, side: int, places: Indices, original: Floats, rows: Floats) -> None:
    dims = tiles.shape[2]
    rows[:] = original
    rows[places, :dims] = tiles[:, side].swapaxes(1, 2).reshape(-1, dims)[: len(places)]
