"""Smoothing distributions over codewords, from Suzuki's thesis at Tohoku University.

`probs` (..., K) holds distributions, or counts. `distances[k, l]` is how far codeword l is from k.
A sum over l for codeword k may be truncated to its `nearest` others, with any that tie with the
last, and to those `within` a distance.
"""

import math
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import Floats, InputError, Mask, Matrix, Vector, check

MAX_SYMBOLS: Final = 2**12  # of a matrix of distances
_LOG_FLOOR: Final = math.log(1e-200)  # of a codeword's largest weight, so that none underflows


def smooth_exponential(
    probs: ArrayLike,
    distances: ArrayLike,
    w: float,
    nearest: int | None = None,
    *,
    within: float | None = None,
) -> Floats:
    """b'(k) in proportion to sum_l b(l) 10^(-w d_kl).

    >>> smooth_exponential([1, 0, 0], [[0, 1, 2], [1, 0, 1], [2, 1, 0]], w=1).round(3)
    array([0.901, 0.09 , 0.009])
    """
    rows = distributions(probs)
    matrix = checked_distances(distances, rows.shape[-1])
    return exponential(matrix, w, neighbours(matrix, nearest, within))(rows)


def smooth_power(
    probs: ArrayLike,
    distances: ArrayLike,
    p: float,
    nearest: int | None = None,
    *,
    within: float | None = None,
) -> Floats:
    """b'(k) in proportion to b(k) + sum over l != k of b(l) d_kl^-p.

    >>> smooth_power([1, 0, 0], [[0, 2, 4], [2, 0, 2], [4, 2, 0]], p=1).round(3)
    array([0.571, 0.286, 0.143])
    """
    rows = distributions(probs)
    matrix = checked_distances(distances, rows.shape[-1])
    return power(matrix, p, neighbours(matrix, nearest, within))(rows)


def smooth_floor(probs: ArrayLike, m: float) -> Floats:
    """Raise values to 10^-m and scale the others to make up the rest, until none is under it.

    >>> smooth_floor([0.75, 0.25, 0.0], m=1)
    array([0.675, 0.225, 0.1  ])
    """
    rows, floor = distributions(probs), 10.0 ** -check.real("m", m, 0.0, 300.0)
    if floor * (size := rows.shape[-1]) > 1 + 1e-12:
        raise InputError(
            f"a floor of 10^-{m:g} is above 1/{size}, so {size} values cannot sum to one: "
            f"m must be at least {math.log10(size):.4f}"
        )
    low = rows <= floor
    while True:
        rest = np.sum(rows, axis=-1, keepdims=True, where=~low)
        free_mass = 1 - floor * low.sum(axis=-1, keepdims=True)
        smoothed = np.where(low, floor, rows * free_mass / np.where(rest > 0, rest, 1.0))
        if not (sunk := smoothed < floor).any():
            return np.asarray(smoothed)
        low |= sunk


class SmoothingKernel(NamedTuple):
    """Codeword l gives k a weight of `weights[l, k] * exp(log_scales[l])`."""

    weights: Matrix
    log_scales: Vector

    @classmethod
    def of(cls, log_weights: Matrix, kept: Mask) -> "SmoothingKernel":
        peaks = np.max(log_weights, axis=0, where=kept, initial=0.0)
        return cls((np.exp(np.clip(log_weights - peaks, _LOG_FLOOR, 0.0)) * kept).T, peaks)

    def __call__(self, rows: Floats) -> Floats:
        if self.log_scales.any():
            with np.errstate(divide="ignore"):
                logs = np.log(rows) + self.log_scales
            rows = np.exp(logs - logs.max(axis=-1, keepdims=True))
        spread = rows @ self.weights
        return np.asarray(spread / spread.sum(axis=-1, keepdims=True))


def exponential(distances: Matrix, w: float, kept: Mask) -> SmoothingKernel:
    w = min(check.real("w", w, 0.0, math.inf), 1e200)
    return SmoothingKernel.of(-math.log(10) * w * distances, kept)


def power(distances: Matrix, p: float, kept: Mask) -> SmoothingKernel:
    p, others = check.real("p", p, 0.0, 1e6), distances + np.eye(len(distances))
    if p and not others.all():
        first, second = np.argwhere(others == 0)[0]
        raise InputError(
            f"codewords {first} and {second} are at distance zero, which has no negative power: "
            "merge them, or smooth exponentially"
        )
    return SmoothingKernel.of(-p * np.log(np.where(others > 0, others, 1.0)), kept)


def neighbours(distances: Matrix, nearest: int | None, within: float | None) -> Mask:
    """Whether l counts in the sum for k, (K, K)."""
    kept: Mask = np.ones(distances.shape, bool)
    if nearest is not None:
        last = min(check.integer("nearest", nearest, 0), len(distances) - 1)
        kept = distances <= np.partition(distances, last, axis=1)[:, [last]]
        kept = kept if nearest else np.eye(len(distances), dtype=bool)
    if within is not None:
        kept &= distances <= check.real("within", within, 0.0, math.inf)
    return kept


def distributions(probs: ArrayLike) -> Floats:
    array = check.as_array("probs", probs)
    rows = check.numbers("probs", array, (*array.shape[:-1], "K"), least=0.0)
    if not (sums := rows.sum(axis=-1, keepdims=True)).all():
        place = np.argwhere(sums == 0)[0, :-1].tolist() or ""
        raise InputError(f"probs{place} is all zeros, so it is no distribution")
    return np.asarray(rows / sums)


def checked_distances(distances: ArrayLike, size: int | None = None) -> Matrix:
    """A read-only copy, in which a diagonal that is zero but for rounding is zero."""
    matrix = check.numbers("distances", distances, (size or "K", size or "K"), least=0.0)
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"distances must be square, got shape {matrix.shape}")
    check.integer("the number of codewords", len(matrix), 1, MAX_SYMBOLS)
    if (own := matrix.diagonal()).max() > 1e-3 * matrix.max():
        raise InputError(
            f"distances must be zero from each codeword to itself, got {own.max():g} "
            f"for codeword {own.argmax()}"
        )
    return check.read_only(matrix - np.diag(own))
