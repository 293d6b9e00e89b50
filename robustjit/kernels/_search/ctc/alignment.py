"""Viterbi through a labelling's graph: v_t(s) = x_t(column_s) + max v_t-1 of s and its sources.

States come in the order of the text, so a band of them that follows the best is all that is kept.
"""

from typing import NamedTuple

import numpy as np

from robustjit.kernels._jit import Indices, Singles, as_written, int64
from robustjit.kernels._search.ctc.tables import Numbers


class Trellis(NamedTuple):
    """State s may follow itself, or any of `sources[offsets[s]:offsets[s + 1]]`, all before it."""

    columns: Numbers  # of the scores; column -1 - k is column k of the extra scores
    offsets: Numbers
    sources: Numbers
    stride: int  # the furthest that a state is from a source


@as_written
def frames_needed(trellis: Trellis) -> Numbers:
    """The fewest frames that must follow one in each state.

    The last state and its sources need none, and a state with no way there needs 2^30.
    """
    size = len(trellis.columns)
    needed = np.empty(size, np.int32)
    for state in range(size):
        needed[state] = 0 if state == size - 1 else 2**30
    for state in range(size - 1, 0, -1):
        for arc in range(trellis.offsets[state], trellis.offsets[state + 1]):
            source = trellis.sources[arc]
            needed[source] = min(needed[source], needed[state] + (state < size - 1))
    return needed


@as_written
def banded_path(
    trellis: Trellis,
    needed: Numbers,
    scores: Singles,
    extra: Singles,
    start: int,
    later: int,
    width: int,
) -> Indices:
    """The best state in each frame after one in `start`, among `width` states around the best.

    The path can be finished in `later` more frames. It is empty if every path scores -inf.
    """
    frames, size = len(scores), len(trellis.columns)
    moves, lows = np.empty((frames, width), np.uint16), np.empty(frames, np.int64)
    old, new = np.empty(width), np.empty(width)
    old[0], low, high, leader = 0.0, start, start + 1, start
    for t in range(frames):
        stop = min(high + trellis.stride, size)
        first = max(low, min(leader - width // 2, stop - width))
        stop, best, left = min(stop, first + width), -np.inf, frames - 1 - t + later
        for state in range(first, stop):
            score, move = old[state - low] if state < high else -np.inf, 0
            arcs = int64(trellis.offsets[state])
            for arc in range(arcs, trellis.offsets[state + 1]):
                source = trellis.sources[arc]
                if low <= source < high and old[source - low] > score:
                    score, move = old[source - low], 1 + arc - arcs
            column = trellis.columns[state]
            score += scores[t, column] if column >= 0 else extra[t, -1 - column]
            score = score if needed[state] <= left else -np.inf
            new[state - first], moves[t, state - first] = score, move
            if score > best:
                best, leader = score, state
        if best == -np.inf:
            return np.empty(0, np.int64)
        while new[stop - 1 - first] == -np.inf:
            stop -= 1
        old, new, low, high, lows[t] = new, old, first, stop, first
    path = np.empty(frames, np.int64)
    for t in range(frames - 1, -1, -1):
        path[t], move = leader, int64(moves[t, leader - lows[t]])
        leader = int64(trellis.sources[trellis.offsets[leader] + move - 1]) if move else leader
    return path
