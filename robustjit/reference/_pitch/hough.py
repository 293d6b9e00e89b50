"""The Hough transform, one slope at a time. Rolling is a way to compute it, so it has no formula
of its own.
"""

import numpy as np

from robustjit._core import Indices, Votes


def _line_sums(image: Votes, slope: int, parts: int, width: int) -> Votes:
    """A[t, c] = sum over x of image[t + x, c + x m], counting `parts` to a column."""
    frames, cells = len(image) - width + 1, (image.shape[1] - 1) * parts + 1
    margin = abs(slope) * (width // 2)
    fine = np.zeros((len(image), cells + 2 * margin), np.int32)
    fine[:, margin : margin + cells : parts] = image
    sums = np.zeros((frames, cells), np.int32)
    for row in range(width):
        y = margin + (row - width // 2) * slope
        sums += fine[row : row + frames, y : y + cells]
    return sums


def full_hough(image: Votes, slopes: Indices, width: int) -> tuple[Votes, Indices, Indices]:
    votes, intercepts = [], []
    for slope in slopes:
        stride = 1 if slope % 2 else 2
        sums = _line_sums(image, slope, 2, width)[:, ::stride]
        votes.append(sums.max(axis=1))
        intercepts.append(stride * sums.argmax(axis=1))
    best = np.argmax(votes, axis=0)
    return np.max(votes, axis=0), slopes[best], np.array(intercepts)[best, np.arange(len(best))]


rolling_hough = full_hough


def rolling_hough_profile(image: Votes, slopes: Indices, costs: Votes, width: int) -> Votes:
    lines = [_line_sums(image, m, 1, width) - cost for m, cost in zip(slopes, costs, strict=True)]
    return np.asarray(np.max(lines, axis=0))
