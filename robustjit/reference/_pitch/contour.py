"""The best path through a pitch tracker's votes."""

import numpy as np

from robustjit._core import Indices, Votes


def _neighbours(scores: Votes, costs: Votes) -> Votes:
    """A view (..., Q, moves) of the scores around each cell."""
    margins = [(0, 0)] * (scores.ndim - 1) + [(len(costs) - 1,) * 2]
    padded = np.pad(scores, margins, constant_values=-(2**30))
    return np.lib.stride_tricks.sliding_window_view(padded, 2 * len(costs) - 1, axis=-1)


def contour_scores(profile: Votes, start: Votes, costs: Votes, jump: int) -> Votes:
    rows, moves = [start], np.append(costs[:0:-1], costs)
    for votes in profile:
        row = votes + np.maximum((_neighbours(rows[-1], costs) - moves).max(axis=1), -jump)
        rows.append(row - row.max())
    return np.array(rows[1:])


def lagged_contour(scores: Votes, costs: Votes, jump: int, lag: int) -> Indices:
    around, moves = _neighbours(scores, costs), np.append(costs[:0:-1], costs)
    best, frames = scores.argmax(axis=1), np.arange(len(scores) - lag)
    cells: Indices = best[lag:]
    for back in reversed(range(lag)):
        arriving = around[frames + back, cells] - moves
        near = cells + arriving.argmax(axis=1) - (len(costs) - 1)
        cells = np.where(arriving.max(axis=1) >= -jump, near, best[frames + back])
    return cells
