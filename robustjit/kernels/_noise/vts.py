"""Noisy slopes (I - J) s and variances (I - J) S (I - J)' + J N J', with J = F+ diag(g) F.

Each lane holds one Gaussian, and J, held fixed, is made from g as it is needed and never stored.

Shapes: `means` and `variances` (G, D), whose columns are a cepstrum (C,), then each order of its
slopes, then anything else; `share` g (G, B); `to_spectrum` F (B, C); `to_cepstrum` F+ (C, B).
"""

import numpy as np

from robustjit.kernels._jit import Floats, Singles, kernel
from robustjit.kernels._vectors.lanes import WIDE, full, load, maximum, store
from robustjit.kernels._vectors.tiles import combine, read_columns, write_columns, write_tile


@kernel
def masked_slopes(
    means: Floats, share: Singles, orders: int, to_spectrum: Floats, to_cepstrum: Floats
) -> Floats:
    """`means` with each of `orders` of slopes times I - J: those of the noise average zero."""
    bands, count = to_spectrum.shape
    masked, slopes = means.copy(), np.empty((count, WIDE))
    shares, spectrum = np.empty((bands, WIDE)), np.empty((bands, WIDE))
    for first in range(0, len(means), WIDE):
        read_columns(share, first, shares)
        for order in range(1, 1 + orders):
            read_columns(masked[:, order * count :], first, slopes)
            for b in range(bands):
                kept = 1.0 - load(shares, (b, 0), WIDE)
                store(spectrum, (b, 0), kept * combine(to_spectrum, b, slopes))
            for c in range(count):
                store(slopes, (c, 0), combine(to_cepstrum, c, spectrum))
            write_columns(slopes, masked[:, order * count :], first)
    return masked


@kernel
def mixed_variances(
    variances: Floats,
    share: Singles,
    noise_variance: Floats,
    floor: Floats,
    to_spectrum: Floats,
    to_cepstrum: Floats,
) -> Floats:
    """The diagonal of (I - J) S (I - J)' + J N J', and at least `floor`, for each block of C.

    `noise_variance` and `floor` have one length, a multiple of C. Columns beyond it are kept.
    """
    bands, count = to_spectrum.shape
    basis = np.empty((count, count, bands))
    for i in range(count):
        for j in range(count):
            for b in range(bands):
                basis[i, j, b] = to_cepstrum[i, b] * to_spectrum[b, j]
    mixed, shares = np.empty(variances.shape), np.empty((bands, WIDE))
    clean, noisy = np.empty((len(floor), WIDE)), np.empty((len(floor), WIDE))
    squares = np.empty((count, WIDE))
    for first in range(0, len(variances), WIDE):
        read_columns(variances, first, clean)
        read_columns(share, first, shares)
        for i in range(count):
            # Off the diagonal, J and I - J have the same squares.
            diagonal = full(0.0, WIDE)
            for j in range(count):
                entry = combine(basis[i], j, shares)
                store(squares, (j, 0), entry * entry)
                if j == i:
                    diagonal = entry
            for k in range(0, len(floor), count):
                sums = (1.0 - 2.0 * diagonal) * load(clean, (k + i, 0), WIDE)
                for j in range(count):
                    both = load(clean, (k + j, 0), WIDE) + noise_variance[k + j]
                    sums += load(squares, (j, 0), WIDE) * both
                store(noisy, (k + i, 0), maximum(sums, floor[k + i]))
        write_tile(noisy, variances, mixed, first)
    return mixed
