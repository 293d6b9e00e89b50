"""Sums over groups of columns, and over the frames that each state owns."""

import numpy as np

from robustjit._core import Floats, Indices, Matrix, Singles
from robustjit.reference._mixtures.gaussians import mixture_statistics


def pooled_columns(values: Matrix, groups: Indices, count: int) -> Matrix:
    return values @ np.eye(count)[groups]


def aligned_statistics(
    copies: int,
    frames: Singles,
    rows: Indices,
    offsets: Indices,
    means: Floats,
    scales: Floats,
    log_peaks: Matrix,
) -> tuple[Floats, Floats, Floats]:
    parts = []
    for state, owned in enumerate(np.split(rows, offsets[1:-1])):
        own = frames[owned, :copies].reshape(-1, means.shape[2]).astype(np.float64)
        model = means, scales, log_peaks, np.array([state])
        parts.append(mixture_statistics(own, np.ones((len(own), 1)), *model))
    counts, sums, squares = map(np.concatenate, zip(*parts, strict=True))
    return counts, sums, squares
