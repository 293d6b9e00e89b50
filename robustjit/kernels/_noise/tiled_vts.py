"""VTS in float32, with a Gaussian in each lane: all of one tile is composed while it is in cache.

    y = s + h + F+ log(1 + exp(F (n - h - s))),    J = dy/dn = F+ diag(g) F

F's columns are cosines, and cos a cos b = (cos(a - b) + cos(a + b)) / 2. So J follows from 2 C - 1
cosine sums of g, and not from C^2 sums.

Shapes: `clean` and `noisy` (tiles, 2, D, WIDE) hold means and then variances. Their D features are
a cepstrum (C,) and each order of its slopes. `to_spectrum` F is (B, C), and `to_cepstrum` (C, B).
"""

import numpy as np

from robustjit.kernels._jit import (
    Floats,
    Indices,
    Singles,
    as_written,
    borrowing,
    borrowing_call,
)
from robustjit.kernels._vectors.exp_log import exp, log
from robustjit.kernels._vectors.lanes import WIDE, full, load, maximum, store, where_above
from robustjit.kernels._vectors.products import ZERO, multiply

PIVOT, CHANNEL, NOISE_VARIANCE = range(3)  # the rows of `conditions`
LEAST_VARIANCE = 1e-8


@borrowing_call
def _mask(spectrum: Singles, noise: Singles, share: Singles, is_static: bool) -> None:
    """Replace each band by what the noise adds to it. The static bands also give the shares g."""
    zero = full(ZERO, WIDE)
    for b in range(len(noise)):
        if is_static:
            excess = noise[b] - load(spectrum, (b, 0), WIDE)
            louder = maximum(excess, zero)
            ratio = exp(excess - 2.0 * louder)
            store(share, (b, 0), where_above(excess, zero, zero + 1.0, ratio) / (1.0 + ratio))
            store(spectrum, (b, 0), louder + log(1.0 + ratio))
        else:
            g = load(share, (b, 0), WIDE)
            store(spectrum, (b, 0), zero - g * g * load(spectrum, (b, 0), WIDE))


@borrowing_call
def _spread(jacobian: Singles, clean: Singles, conditions: Singles, noisy: Singles) -> None:
    """The diagonal of (I - J) S (I - J)' + J N J'. Off theirs, the two have the same squares."""
    count = jacobian.shape[1]
    for first in range(0, clean.shape[1], count):
        for i in range(count):
            sums = 1.0 - 2.0 * load(jacobian, (i, i, 0), WIDE)
            sums = sums * load(clean, (1, first + i, 0), WIDE)
            for j in range(count):
                d, entry = np.uint64(first + j), load(jacobian, (j, i, 0), WIDE)
                both = load(clean, (1, d, 0), WIDE) + conditions[NOISE_VARIANCE, d]
                sums += entry * entry * both
            store(noisy, (1, first + i, 0), maximum(sums, LEAST_VARIANCE))


@as_written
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
    """`noisy`, for the spectrum `noise` = F (n - h) and the `conditions` (3, D).

    First, each order's means move by `movable` (tiles, WIDE) times (`warp` @ means - pivot).
    Slopes are masked by g^2. With k = `cosines` @ g, J_ij = `factors`_ij (k_|i - j| + k_i+j).
    `jacobians` (tiles or 1, C or more, C, WIDE) receives J' of each tile, or else of the last.
    """
    (bands, count), noisy = to_spectrum.shape, np.empty(clean.shape, np.float32)
    work = np.empty((4, 2 * bands, WIDE), np.float32)
    cepstrum, change, spectrum, share = work[0], work[1], work[2], work[3]
    for n in range(len(clean)):
        for first in range(0, clean.shape[2], count):
            multiply(warp, count, count, clean[n, 0, first:], change)
            for i in range(count):
                shift = load(change, (i, 0), WIDE) - conditions[PIVOT, first + i]
                shift = shift * load(movable, (n, 0), WIDE)
                store(cepstrum, (i, 0), load(clean, (n, 0, first + i, 0), WIDE) + shift)
            multiply(to_spectrum, bands, count, cepstrum, spectrum)
            _mask(spectrum, noise, share, first == 0)
            multiply(to_cepstrum, count, bands, spectrum, change)
            for i in range(count):
                mean = load(cepstrum, (i, 0), WIDE) + conditions[CHANNEL, first + i]
                store(noisy, (n, 0, first + i, 0), mean + load(change, (i, 0), WIDE))
        multiply(cosines, 2 * count - 1, bands, share, change)
        jacobian = jacobians[n % len(jacobians)]
        for j in range(count):
            for i in range(count):
                sums = load(change, (abs(i - j), 0), WIDE) + load(change, (i + j, 0), WIDE)
                store(jacobian, (j, i, 0), factors[i, j] * sums)
        _spread(jacobian, clean[n], conditions, noisy[n])
    return noisy


@borrowing
def untile(tiles: Singles, side: int, places: Indices, original: Floats, rows: Floats) -> None:
    """`rows` = `original` (G, any); row `places[k]`, in order, starts with lane k of `side`."""
    k = 0
    for g in range(len(rows)):
        own = tiles.shape[2] if k < len(places) and places[k] == g else 0
        n, lane = np.uint64(k // WIDE), np.uint64(k % WIDE)
        for d in range(own):
            rows[g, d] = tiles[n, np.uint64(side), d, lane]
        for d in range(np.uint64(own), np.uint64(rows.shape[1])):
            rows[g, d] = original[g, d]
        k += own > 0
