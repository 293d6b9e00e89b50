"""Cepstra, c = F+ log(energies) or by Levinson-Durbin, and their slopes in time.

For cepstra each lane holds one frame, so even the recursion over the LPC order runs on vectors.
"""

import numpy as np

from robustjit.kernels._jit import Floats, kernel
from robustjit.kernels._vectors.exp_log import log
from robustjit.kernels._vectors.lanes import WIDE, full, load, maximum, store
from robustjit.kernels._vectors.tiles import combine, read_columns, write_columns


@kernel
def band_cepstra(energies: Floats, to_cepstrum: Floats, floor: float) -> Floats:
    """Cepstra (T, C): `to_cepstrum` (C, B) applied to log max(`energies` (T, B), floor)."""
    count, bands = to_cepstrum.shape
    cepstra = np.empty((len(energies), count))
    spectrum, cepstrum = np.empty((bands, WIDE)), np.empty((count, WIDE))
    for first in range(0, len(energies), WIDE):
        read_columns(energies, first, spectrum)
        for b in range(bands):
            store(spectrum, (b, 0), log(maximum(load(spectrum, (b, 0), WIDE), floor)))
        for c in range(count):
            store(cepstrum, (c, 0), combine(to_cepstrum, c, spectrum))
        write_columns(cepstrum, cepstra, first)
    return cepstra


@kernel
def lpc_cepstra(autocorrelation: Floats, count: int, floor: float) -> Floats:
    """Cepstra (T, count) of the all-pole fit to `autocorrelation` (T, order + 1).

    The fit's log power spectrum is c_0 + 2 sum_n c_n cos(n w). White noise of power `floor`, and
    of 1e-9 of the frame's own, keeps the fit stable on silence and on pure tones.
    """
    order = autocorrelation.shape[1] - 1
    cepstra = np.empty((len(autocorrelation), count))
    r, c = np.empty((order + 1, WIDE)), np.empty((count, WIDE))
    a = np.zeros((max(order + 1, count), WIDE))  # x_t is predicted as sum_i a_i x_t-i
    for first in range(0, len(autocorrelation), WIDE):
        read_columns(autocorrelation, first, r)

        error = load(r, (0, 0), WIDE) * (1.0 + 1e-9) + floor
        for n in range(1, order + 1):  # Levinson-Durbin
            residue = load(r, (n, 0), WIDE)
            for i in range(1, n):
                residue = residue - load(a, (i, 0), WIDE) * load(r, (n - i, 0), WIDE)
            reflection = residue / error
            for i in range(1, n // 2 + 1):
                low, high = load(a, (i, 0), WIDE), load(a, (n - i, 0), WIDE)
                store(a, (i, 0), low - reflection * high)
                store(a, (n - i, 0), high - reflection * low)
            store(a, (n, 0), reflection)
            error = maximum(error * (1.0 - reflection * reflection), floor)

        store(c, (0, 0), log(error))
        for n in range(1, count):  # c_n = a_n + sum_k (k / n) c_k a_n-k
            sums = full(0.0, WIDE)
            for k in range(1, n):
                sums += k * load(c, (k, 0), WIDE) * load(a, (n - k, 0), WIDE)
            store(c, (n, 0), load(a, (n, 0), WIDE) + sums / n)
        write_columns(c, cepstra, first)
    return cepstra


@kernel
def deltas(features: Floats, reach: int) -> Floats:
    """Slopes (T, D): sum_k k (x_t+k - x_t-k) / (2 sum_k k^2), with the end frames repeated."""
    frames, dims = features.shape
    slopes = np.zeros((frames, dims))
    norm = reach * (reach + 1) * (2 * reach + 1) / 3
    for k in range(1, reach + 1):
        weight = k / norm
        for t in range(frames):
            later, earlier = np.uint64(min(t + k, frames - 1)), np.uint64(max(t - k, 0))
            for d in range(dims):
                slopes[t, d] += weight * (features[later, d] - features[earlier, d])
    return slopes
