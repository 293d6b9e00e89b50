"""SPLICE: sum_k p(k | x) inputs @ maps[k], a blend of the affine maps of Gaussian regions.

The posteriors are kept sparse and sorted by region, so a map is read once for a block of frames.

Region k scores a frame x as `log_peaks[k] - |W_k x - centres[k]|^2 / 2`. `whitening` holds each
W_k: as (K, P, 1) its diagonal, or as (K, P, P) a lower triangle. A frame is shared among its `top`
best regions and any that tie with the last, so a `top` of K or more is exact.
"""

import math
from typing import Final

import numpy as np

from robustjit.kernels._jit import Floats, Indices, kernel, step
from robustjit.kernels._mixtures.full_covariances import score_full
from robustjit.kernels._vectors.exp_log import exp
from robustjit.kernels._vectors.lanes import (
    HALF,
    WIDE,
    WIDTH,
    Lanes,
    full,
    largest,
    load,
    load_edge,
    maximum,
    minimum,
    store,
)
from robustjit.kernels._vectors.tiles import LOWEST, padded, read_columns

_NEGLIGIBLE: Final = math.log(1e-12)  # of the best region's share: anything less is left out
_BLOCK: Final = 1024  # frames that share one reading of each region's map


@step
def _score_diagonal(
    tile: Floats, whitening: Floats, centres: Floats, log_peaks: Floats, scores: Floats
) -> None:
    for k in range(len(scores)):
        for lane in range(0, WIDE, HALF):
            distance = full(0.0, HALF)
            for i in range(len(tile)):
                z = whitening[k, i, 0] * load(tile, (i, lane), HALF) - centres[k, i]
                distance += z * z
            store(scores, (k, lane), maximum(log_peaks[k] - 0.5 * distance, LOWEST))


@step
def _rank(ranks: Floats, score: Lanes) -> None:
    """Insert `score` among each lane's best so far, `ranks` (top, WIDE), which fall in order."""
    if largest(score - load(ranks, (len(ranks) - 1, 0), WIDE)) > 0.0:
        for place in range(len(ranks)):
            holder = load(ranks, (place, 0), WIDE)
            store(ranks, (place, 0), maximum(holder, score))
            score = minimum(holder, score)


@kernel
def region_shares(
    frames: Floats, whitening: Floats, centres: Floats, log_peaks: Floats, top: int
) -> tuple[Indices, Indices, Floats, float]:
    """p(k | x_t) as a sparse (K, T) matrix, and the log likelihood under the regions it keeps.

    From `offsets[k]` to `offsets[k + 1]`, `times` and `shares` are region k's frames and their
    shares in it. The result is `offsets, times, shares, log_likelihood`.
    """
    count, pruned = len(log_peaks), top < len(log_peaks)
    tile, scores = np.empty((frames.shape[1], WIDE)), np.empty((count, WIDE))
    ranks, cutoffs = np.empty((top if pruned else 1, WIDE)), np.empty(WIDE)
    size = len(frames) * min(top, count) + (count + 1) * WIDE
    regions, times, odds = (np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size))
    masses, found = np.empty(len(frames) + WIDE), np.empty(WIDE)
    offsets, used, log_likelihood = np.zeros(count + 2, np.int64), 0, 0.0
    for first in range(0, len(frames), WIDE):
        lanes = read_columns(frames, first, tile)
        if whitening.shape[2] == 1:
            _score_diagonal(tile, whitening, centres, log_peaks, scores)
        else:
            score_full(tile, whitening, centres, log_peaks, scores)
        ranks[:] = LOWEST
        for k in range(count):
            _rank(ranks, load(scores, (k, 0), WIDE))
        best = load(ranks, (0, 0), WIDE)
        least, last = best + _NEGLIGIBLE, (len(ranks) - 1, 0)
        store(cutoffs, 0, maximum(least, load(ranks, last, WIDE)) if pruned else least)

        if used + (count + 1) * WIDE > len(odds):  # ties have filled the lists
            regions, times = np.append(regions, regions), np.append(times, times)
            odds = np.append(odds, odds)
        start = used
        for k in range(count):
            score = load(scores, (k, 0), WIDE)
            if largest(score - load(cutoffs, 0, WIDE)) >= 0.0:
                store(found, 0, score - best)
                before = used
                for lane in range(lanes):
                    end = np.uint64(used)
                    regions[end], times[end], odds[end] = k, first + lane, found[lane]
                    used += scores[k, lane] >= cutoffs[lane]
                offsets[k + 2] += used - before
        odds[used : used + WIDTH] = 0.0
        for entry in range(start, used, WIDTH):
            store(odds, entry, exp(load(odds, entry, WIDTH)))
        masses[first : first + WIDE] = 0.0
        for entry in range(start, used):
            masses[np.uint64(times[entry])] += odds[entry]
        for lane in range(lanes):
            log_likelihood += ranks[0, lane] + math.log(masses[first + lane])
            masses[first + lane] = 1.0 / masses[first + lane]

    # A counting sort by region, in which offsets[k + 1] moves from region k's start to its end.
    for k in range(count):
        offsets[k + 2] += offsets[k + 1]
    sorted_times, shares = np.empty(used, np.int64), np.empty(used)
    for entry in range(used):
        region, t = np.uint64(regions[entry] + 1), np.uint64(times[entry])
        place = np.uint64(offsets[region])
        sorted_times[place], shares[place] = t, odds[entry] * masses[t]
        offsets[region] += 1
    return offsets[:-1], sorted_times, shares, log_likelihood


@step
def _add(sums: Floats, t: np.uint64, d: int, lanes: Lanes) -> None:
    store(sums, (int(t), d), load(sums, (int(t), d), WIDTH) + lanes)


@kernel
def blended_maps(
    frames: Floats,
    whitening: Floats,
    centres: Floats,
    log_peaks: Floats,
    top: int,
    inputs: Floats,
    maps: Floats,
) -> Floats:
    """sum_k p(k | x_t) inputs[t] @ maps[k], (T, D), for `inputs` (T, I) and `maps` (K, I, D)."""
    _, size, dims = maps.shape
    sums = np.zeros((len(frames), padded(dims)))
    for first in range(0, len(frames), _BLOCK):
        block = frames[first : first + _BLOCK]
        offsets, times, shares, _ = region_shares(block, whitening, centres, log_peaks, top)
        for k in range(len(maps)):
            last = offsets[k + 1] - 1
            # Four frames at a time use each number of the map that is loaded.
            for a in range(offsets[k], last + 1, 4):
                b, c, e = min(a + 1, last), min(a + 2, last), min(a + 3, last)
                ta, tb = np.uint64(first + times[a]), np.uint64(first + times[b])
                tc, te = np.uint64(first + times[c]), np.uint64(first + times[e])
                for d in range(0, dims, WIDTH):
                    xa = xb = xc = xe = full(0.0, WIDTH)
                    for i in range(size):
                        row = load_edge(maps, (k, i, d), 0.0)
                        xa, xb = xa + inputs[ta, i] * row, xb + inputs[tb, i] * row
                        xc, xe = xc + inputs[tc, i] * row, xe + inputs[te, i] * row
                    _add(sums, ta, d, shares[a] * xa)
                    _add(sums, tb, d, shares[b] * (b > a) * xb)
                    _add(sums, tc, d, shares[c] * (c > b) * xc)
                    _add(sums, te, d, shares[e] * (e > c) * xe)
    return sums[:, :dims].copy()
