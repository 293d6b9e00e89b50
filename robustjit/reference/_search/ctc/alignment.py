import numpy as np

from robustjit._core import Indices, ShortIndices, Singles
from robustjit.kernels._search.ctc.alignment import Trellis


def _sources(trellis: Trellis) -> Indices:
    """A row for each state: itself, its sources, and then itself again to fill the row."""
    counts, states = np.diff(trellis.offsets), np.arange(len(trellis.columns))
    table = states[:, None].repeat(1 + counts.max(), axis=1)
    table[:, 1:][np.arange(counts.max()) < counts[:, None]] = trellis.sources
    return table


def frames_needed(trellis: Trellis) -> ShortIndices:
    table, needed = _sources(trellis), np.full(len(trellis.columns), 2**30, np.int32)
    front, frames = table[-1], 0
    while len(front):
        needed[front], frames = frames, frames + 1
        front = np.unique(table[front])
        front = front[needed[front] > frames]
    return needed


def banded_path(
    trellis: Trellis,
    needed: ShortIndices,
    scores: Singles,
    extra: Singles,
    start: int,
    later: int,
    width: int,
) -> Indices:
    table, heard = _sources(trellis), np.column_stack([scores, extra[:, ::-1]])
    best, moves = np.full(len(table), -np.inf), []
    best[start], low, high, leader = 0.0, start, start + 1, start
    for t, row in enumerate(heard):
        stop = min(high + trellis.stride, len(table))
        first = max(low, min(leader - width // 2, stop - width))
        band = slice(first, min(stop, first + width))
        rivals, is_late = best[table[band]], needed[band] > len(heard) - 1 - t + later
        moves.append((first, rivals.argmax(axis=1)))
        best[low:high] = -np.inf
        best[band] = np.where(is_late, -np.inf, rivals.max(axis=1) + row[trellis.columns[band]])
        if not len(alive := np.flatnonzero(best[band] > -np.inf)):
            return np.zeros(0, np.int64)
        low, high, leader = first, first + int(alive[-1]) + 1, first + int(best[band].argmax())
    path = []
    for first, own in moves[::-1]:
        path.append(leader)
        leader = table[leader, own[leader - first]]
    return np.array(path[::-1], np.int64)
