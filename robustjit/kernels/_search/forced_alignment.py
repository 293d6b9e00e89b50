"""Viterbi through a transcript's graph: v_t(j) = max_i (v_t-1(i) + log a_ij) + log b_t(j).

The graph's states come in the order of the words, so those within the beam form a narrow band.
Only that band is scored, a tile of frames at a time, and a long sentence costs no more a frame.
"""

import numpy as np

from robustjit.kernels._jit import Floats, Indices, kernel
from robustjit.kernels._mixtures.gaussians import mixture_scores
from robustjit.kernels._vectors.lanes import WIDE

_AHEAD = 12  # states past the band that are scored with it, as it is about to reach them


@kernel
def forced_path(
    frames: Floats,
    emitters: Indices,
    offsets: Indices,
    targets: Indices,
    log_ends: Floats,
    log_moves: Floats,
    beam: float,
    means: Floats,
    scales: Floats,
    log_peaks: Floats,
) -> tuple[Indices, float]:
    """The graph's state in each frame, and the path's score, which is -inf if none was kept.

    State k has the mixture `emitters[k]`. It loops, or leaves for any of
    `targets[offsets[k]:offsets[k + 1]]`, at the two costs in that mixture's row of `log_moves`.
    `log_ends` (2, K) is added on starting in a state, and on leaving it after the last frame.
    """
    size = len(emitters)
    before, path = np.empty((len(frames), size), np.int32), np.zeros(len(frames), np.int64)
    old, new, tile = np.full(size, -np.inf), log_ends[0].copy(), np.empty((size, WIDE))
    low, high, first, stop = 0, 0, 0, 0  # the band, and the states whose scores the tile has
    for k in range(size):
        high = k + 1 if new[k] > -np.inf else high
    for t in range(len(frames)):
        lane = t % WIDE
        if lane == 0 or low < first:
            first = stop = low
        if high > stop:
            wanted = emitters[stop : min(high + _AHEAD, size)]
            scores = mixture_scores(frames[t - lane :][:WIDE], means, scales, log_peaks, wanted)
            for k in range(len(wanted)):
                for row in range(len(scores)):
                    tile[stop + k, row] = scores[row, k]
            stop += len(wanted)
        best = -np.inf
        for k in range(low, high):
            old[k], new[k] = new[k] + tile[k, lane], -np.inf
            best = max(best, old[k])
        if t == len(frames) - 1:
            break
        band, low, high = range(low, high), size, 0
        for k in band:
            if old[k] < best - beam or old[k] == -np.inf:
                continue
            for arc in range(offsets[k] - 1, offsets[k + 1]):
                loops = arc < offsets[k]
                target = k if loops else targets[arc]
                score = old[k] + log_moves[emitters[k], 0 if loops else 1]
                if score > new[target]:
                    new[target], before[t + 1, target] = score, k
                low, high = min(low, target), max(high, target + 1)

    best = -np.inf
    for k in range(low, high):
        score = old[k] + log_moves[emitters[k], 1] + log_ends[1, k]
        if score > best:
            best, path[-1] = score, k
    for t in range(len(frames) - 1 if best > -np.inf else 0, 0, -1):
        path[t - 1] = before[t, path[t]]
    return path, best
