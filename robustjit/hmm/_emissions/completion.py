"""Frames with missing values under full Gaussians (Ghahramani and Jordan, 1994).

With P the precision, the missing part m given the rest o is Gaussian, with the covariance P_mm^-1
and, about the mean, the centre -P_mm^-1 P_mo x_o. Frames that lack equally many values go together.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from robustjit._core import Floats, Indices, Matrix
from robustjit.hmm._emissions.steps import log_sum

_CELLS = 2**19  # in any array at once, unless one frame needs more


class Completed(NamedTuple):
    """R frames that each lack k values, in P patterns."""

    rows: Indices  # (R,)
    patterns: Indices  # (P, k): the columns that are missing
    kinds: Indices  # (R,): each frame's pattern
    gaps: Floats  # (N, M, R, D): the expected x - mean
    doubts: Floats  # (N, M, P, k, k): the covariance of what is missing
    log_densities: Floats  # (N, M, R): of what is there, weights included

    def log_obs(self) -> Matrix:
        return log_sum(self.log_densities, 1).T

    def statistics(self, state_probs: Matrix) -> Floats:
        """What `full_statistics` is expected to give."""
        shares = np.exp(self.log_densities - self.log_obs().T[:, None]) * state_probs.T[:, None]
        values = np.concatenate([self.gaps, np.ones((*shares.shape, 1))], axis=3)
        sums: Floats = (shares[..., None] * values).mT @ values
        counts = np.zeros(self.doubts.shape[:3])
        np.add.at(np.moveaxis(counts, 2, 0), self.kinds, np.moveaxis(shares, 2, 0))
        cells: Any = ..., self.patterns[:, :, None], self.patterns[:, None, :]
        np.add.at(sums, cells, counts[..., None, None] * self.doubts)
        return sums


def completed(
    frames: Matrix, means: Floats, whitening: Floats, log_peaks: Matrix
) -> Iterator[Completed]:
    """The `frames` (T, D) that hold NaN, a few at a time."""
    hidden, precisions = np.isnan(frames), whitening.mT @ whitening
    lacking = hidden.sum(axis=1)
    for k in np.unique(lacking[lacking > 0]):
        alike = np.flatnonzero(lacking == k)
        size = max(1, _CELLS // (log_peaks.size * max(k * k, frames.shape[1])))
        for rows in np.split(alike, range(size, len(alike), size)):
            columns = np.nonzero(hidden[rows])[1].reshape(-1, k)
            keys = np.packbits(hidden[rows], axis=1)
            _, firsts, kinds = np.unique(keys.view(f"V{keys.shape[1]}")[:, 0], True, True)
            patterns = columns[firsts]
            blocks = precisions[..., patterns[:, :, None], patterns[:, None, :]]
            doubts = np.asarray(np.linalg.inv(blocks), np.float64)
            places = ..., np.arange(len(rows))[:, None], columns
            gaps = np.where(hidden[rows], 0.0, frames[rows] - means[:, :, None])
            pulls = (gaps @ precisions)[places]
            gaps[places] = -np.einsum("nmrij,nmrj->nmri", doubts[:, :, kinds], pulls)
            whitened = gaps @ whitening.mT
            log_volumes = k * np.log(2 * np.pi) - np.linalg.slogdet(blocks)[1]
            spans = log_volumes[..., kinds] - np.einsum("nmrd,nmrd->nmr", whitened, whitened)
            yield Completed(rows, patterns, kinds, gaps, doubts, log_peaks[..., None] + spans / 2)
