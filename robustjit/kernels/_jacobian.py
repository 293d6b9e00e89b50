"""Log-add to first order in the noise: J = F+ diag(g) F, kept as g.

Shapes: `means` (G, D), whose first C columns are a cepstrum; `to_spectrum` F (B, C);
`to_cepstrum` F+ (C, B); `share` g (G, B). The shares are float32, which doubles the speed and
errs by 1e-7 of the shift, far less than the linearisation does.
"""

import numpy as np
from numpy.typing import NDArray

from robustjit.kernels._elementary import exp
from robustjit.kernels._jit import Floats, kernel
from robustjit.kernels._lanes import (
    WIDE,
    WIDTH,
    full,
    load,
    load_edge,
    store,
    store_edge,
    to_float64,
)
from robustjit.kernels._rows import combine, dot, transpose_tile, untranspose_tile

_SPAN = 16  # cepstral coefficients in one vector of float32


@kernel
def noise_share(means: Floats, noise: Floats, to_spectrum: Floats) -> NDArray[np.float32]:
    """g (G, B): the noise's share of each band's power, exp(F n) / (exp(F s) + exp(F n))."""
    bands, count = to_spectrum.shape
    noise_spectrum = dot(to_spectrum, noise)
    share = np.empty((len(means), bands), np.float32)
    cepstrum, tile = np.empty((count, WIDE)), np.empty((bands, WIDE))
    for first in range(0, len(means), WIDE):
        transpose_tile(means, first, cepstrum)
        for b in range(bands):
            snr = exp(combine(to_spectrum, b, cepstrum) - noise_spectrum[b])
            store(tile, (b, 0), 1.0 / (1.0 + snr))
        untranspose_tile(tile, share, first)
    return share


@kernel
def jacobian_update(
    means: Floats,
    share: NDArray[np.float32],
    shift: Floats,
    to_spectrum: Floats,
    to_cepstrum: Floats,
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
    moves = np.zeros(WIDE * dims + spans * _SPAN)  # a block of rows laid out like `means`
    last = gaussians - 1
    for first in range(0, gaussians, WIDE):
        # Four Gaussians share each load of the basis. A span's padding is zero; where it reaches
        # into the next row, that row's own first span is written later.
        for c in range((spans - 1) * _SPAN, -1, -_SPAN):
            for row in range(0, WIDE, 4):
                g0, g1 = np.uint64(min(first + row, last)), np.uint64(min(first + row + 1, last))
                g2, g3 = (
                    np.uint64(min(first + row + 2, last)),
                    np.uint64(min(first + row + 3, last)),
                )
                m0 = m1 = m2 = m3 = full(np.float32(0.0), _SPAN)
                for b in range(bands):
                    column = load(basis, (b, c), _SPAN)
                    m0 += share[g0, b] * column
                    m1 += share[g1, b] * column
                    m2 += share[g2, b] * column
                    m3 += share[g3, b] * column
                store(moves, row * dims + c, to_float64(m0))
                store(moves, (row + 1) * dims + c, to_float64(m1))
                store(moves, (row + 2) * dims + c, to_float64(m2))
                store(moves, (row + 3) * dims + c, to_float64(m3))
        start = first * dims
        for i in range(0, min(WIDE, gaussians - first) * dims, WIDTH):
            store_edge(target, start + i, load_edge(source, start + i, 0.0) + load(moves, i, WIDTH))
    return moved
