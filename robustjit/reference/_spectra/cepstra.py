"""Cepstra and their slopes."""

import numpy as np

from robustjit._core import Matrix


def band_cepstra(energies: Matrix, to_cepstrum: Matrix, floor: float) -> Matrix:
    return np.log(np.maximum(energies, floor)) @ to_cepstrum.T


def lpc_cepstra(autocorrelation: Matrix, count: int, floor: float) -> Matrix:
    r = autocorrelation.T.copy()
    a = np.zeros((max(len(r), count), r.shape[1]))
    error = r[0] * (1 + 1e-9) + floor
    for n in range(1, len(r)):
        a[n] = (r[n] - (a[1:n] * r[n - 1 : 0 : -1]).sum(0)) / error
        a[1:n] -= a[n] * a[n - 1 : 0 : -1]
        error = np.maximum(error * (1 - a[n] ** 2), floor)
    c = np.empty((count, r.shape[1]))
    c[0] = np.log(error)
    for n in range(1, count):
        c[n] = a[n] + np.arange(1, n) / n @ (c[1:n] * a[n - 1 : 0 : -1])
    return c.T


def deltas(features: Matrix, reach: int) -> Matrix:
    padded, frames = np.pad(features, [(reach, reach), (0, 0)], "edge"), len(features)
    slopes = np.zeros(features.shape)
    for k in range(1, reach + 1):
        slopes += k * (padded[reach + k :][:frames] - padded[reach - k :][:frames])
    return slopes / (2 * sum(k * k for k in range(1, reach + 1)))
