"""Log-add to first order in the noise: y' = y + J shift, with J = F+ diag(g) F.

J is kept as g, so an update is one product of g with F+ diag(F shift), which all Gaussians share.

Shapes: `means` (G, D), whose first C columns are a cepstrum; `to_spectrum` F (B, C);
`to_cepstrum` F+ (C, B); `share` g (G, B). The shares are float32, which doubles the speed and
errs by 1e-7 of the shift, far less than the linearisation does.
"""

import numpy as np

from robustjit.kernels._jit import Floats, Singles, kernel
from robustjit.kernels._vectors.exp_log import exp
from robustjit.kernels._vectors.lanes import WIDE, WIDTH, full, load, store, to_float64
from robustjit.kernels._vectors.tiles import combine, dot, read_columns, write_columns

_SPAN = 16  # cepstral coefficients in one vector of float32


@kernel
def noise_share(means: Floats, noise: Floats, to_spectrum: Floats) -> Singles:
    """g (G, B): the noise's share of each band's power, exp(F n) / (exp(F s) + exp(F n))."""
    bands, count = to_spectrum.shape
    noise_spectrum = dot(to_spectrum, noise)
    share = np.empty((len(means), bands), np.float32)
    cepstrum, tile = np.empty((count, WIDE)), np.empty((bands, WIDE))
    for first in range(0, len(means), WIDE):
        read_columns(means, first, cepstrum)
        for b in range(bands):
            snr = exp(combine(to_spectrum, b, cepstrum) - noise_spectrum[b])
            store(tile, (b, 0), 1.0 / (1.0 + snr))
        write_columns(tile, share, first)
    return share


@kernel
def jacobian_update(
    means: Floats, share: Singles, shift: Floats, to_spectrum: Floats, to_cepstrum: Floats
) -> Floats:
    """Moved means (G, D): y + F+ (g * F shift), for a `shift` (C,) of the noise's cepstrum."""
    gaussians, dims = means.shape
    bands, count = to_spectrum.shape
    spans = (count + _SPAN - 1) // _SPAN
    spectrum = dot(to_spectrum, shift)
    basis = np.zeros((bands, spans * _SPAN), np.float32)  # (F+ diag(F shift)).T
    for b in range(bands):
        for c in range(count):
            basis[b, c] = to_cepstrum[c, b] * spectrum[b]

    moved = np.empty((gaussians, dims))
    source, target = means.ravel(), moved.ravel()
    # A vector may run on into the next row. It only copies there, ahead of that row's own move,
    # but the last few rows must be left to the plain loop.
    bulk = max(0, gaussians - spans * _SPAN // dims - 1) // 4 * 4
    for g in range(0, bulk, 4):  # four Gaussians share each load of the basis
        copied, stop = g * dims, (g + 4) * dims
        g0, g1, g2, g3 = np.uint64(g), np.uint64(g + 1), np.uint64(g + 2), np.uint64(g + 3)
        for span in range(spans):
            c = (spans - 1 - span) * _SPAN
            m0 = m1 = m2 = m3 = full(np.float32(0.0), _SPAN)
            for b in range(bands):
                if copied < stop:  # copying the rows here hides the wait for memory
                    store(target, copied, load(source, copied, WIDTH))
                    copied += WIDTH
                column = load(basis, (b, c), _SPAN)
                m0 += share[g0, b] * column
                m1 += share[g1, b] * column
                m2 += share[g2, b] * column
                m3 += share[g3, b] * column
            while copied < stop:
                store(target, copied, load(source, copied, WIDTH))
                copied += WIDTH
            i = g * dims + c
            store(target, i, load(source, i, _SPAN) + to_float64(m0))
            store(target, i + dims, load(source, i + dims, _SPAN) + to_float64(m1))
            store(target, i + 2 * dims, load(source, i + 2 * dims, _SPAN) + to_float64(m2))
            store(target, i + 3 * dims, load(source, i + 3 * dims, _SPAN) + to_float64(m3))
    for g in range(bulk, gaussians):
        for d in range(dims):
            moved[g, d] = means[g, d]
        for b in range(bands):
            for c in range(count):
                moved[g, c] += share[g, b] * basis[b, c]
    return moved
