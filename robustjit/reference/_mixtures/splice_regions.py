"""SPLICE's regions and maps as matrix products."""

import numpy as np

from robustjit._core import Floats, Indices, Matrix, Vector
from robustjit.reference._vectors.exp_log import logsumexp


def _scores(frames: Matrix, whitening: Floats, centres: Matrix, log_peaks: Vector) -> Matrix:
    if whitening.shape[2] == 1:
        scales = whitening[:, :, 0]
        weights = np.hstack([centres * scales, -0.5 * scales**2])
        scores: Matrix = np.hstack([frames, frames**2]) @ weights.T
        scores += log_peaks - 0.5 * (centres**2).sum(axis=1)
    else:
        z = np.tensordot(frames, np.tril(whitening), (1, 2)) - centres
        scores = log_peaks - 0.5 * np.einsum("tkp,tkp->tk", z, z)
    return scores


def _softmax(scores: Matrix) -> Matrix:
    odds: Matrix = np.exp(scores - scores.max(axis=1, keepdims=True))
    odds /= odds.sum(axis=1, keepdims=True)
    return odds


def region_shares(
    frames: Matrix, whitening: Floats, centres: Matrix, log_peaks: Vector, top: int
) -> tuple[Indices, Indices, Vector, float]:
    scores = _scores(frames, whitening, centres, log_peaks)
    kept = scores >= scores.max(axis=1, keepdims=True) + np.log(1e-12)
    if top < len(log_peaks):
        kept &= scores >= np.partition(scores, -top, axis=1)[:, [-top]]
    totals = logsumexp(np.where(kept, scores, -np.inf), 1)
    regions, times = np.nonzero(kept.T)
    offsets = np.searchsorted(regions, np.arange(len(log_peaks) + 1))
    return offsets, times, np.exp(scores[times, regions] - totals[times]), float(totals.sum())


def blended_maps(
    frames: Matrix,
    whitening: Floats,
    centres: Matrix,
    log_peaks: Vector,
    top: int,
    inputs: Matrix,
    maps: Floats,
) -> Matrix:
    scores = _scores(frames, whitening, centres, log_peaks)
    if top < len(maps):
        best = np.argpartition(scores, -top, axis=1)[:, -top:]
        shares = _softmax(np.take_along_axis(scores, best, axis=1))
        outputs = (inputs[:, None, None] @ maps[best])[:, :, 0]
        return np.asarray((shares[:, None] @ outputs)[:, 0])
    blend = np.tensordot(_softmax(scores), maps, 1)
    return np.asarray((inputs[:, None] @ blend)[:, 0])
