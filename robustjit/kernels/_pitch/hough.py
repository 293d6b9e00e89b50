"""The Hough transform over a sliding window: A_t(m, c) = sum_x image[t + x, c + x m].

It rolls: from one frame to the next, a line gains the row that enters and loses the one that left.

`image` (T + width - 1, Q) holds int32 votes, and `width` is odd. Frame t's window is the rows
from t, and x counts rows from its middle. The line (m, c) collects the votes at y = c + x m
wherever that is a whole column of the image, and c runs from the first column to the last.

Integer sums are exact, so rolling equals recomputing however long it runs. They must fit int32.
"""

from typing import Final, NamedTuple

import numpy as np

from robustjit.kernels._jit import Indices, Votes, kernel, step
from robustjit.kernels._vectors.lanes import (
    Lanes,
    exceeds,
    full,
    largest,
    load,
    maximum,
    minimum,
    store,
)

_BUNDLE: Final = 64  # parallel lines, a column apart, that are summed side by side
_NONE: Final = np.int32(-(2**31))
_ANY: Final = np.int32(2**31 - 1)


class _Records(NamedTuple):
    """For each frame, the pair of bundles that holds the best line so far."""

    votes: Votes  # (T,), of that line
    slopes: Indices  # (T,)
    intercepts: Indices  # (T,), of the first line of the first bundle
    sums: Votes  # (T, 2, bundle)
    gates: Votes  # caps that rule out the intercepts beyond the image: whole ones, and the others


@kernel
def full_hough(image: Votes, slopes: Indices, width: int) -> tuple[Votes, Indices, Indices]:
    """Each frame's best line (T,), summed afresh: its votes, slope and intercept.

    `slopes` (S,) and intercepts count half columns. A whole slope has only whole intercepts,
    since its others meet no column. A tie goes to the earlier slope, then the lower intercept.
    """
    padded, records = _zero_padded(image), _no_records(image, width)
    for slope in slopes:
        whole, halves = _points(slope, 0, width), _points(slope, 1, width)
        for t in range(len(records.votes)):
            for column in range(0, image.shape[1], _BUNDLE):
                lower = _sum(padded, t, column, whole)
                upper = _sum(padded, t, column, halves) if slope & 1 else full(_NONE, _BUNDLE)
                if exceeds(maximum(lower, upper), records.votes[t]):
                    _update_best(records, t, slope, 2 * column, lower, upper)
    return _best_lines(records)


@kernel
def rolling_hough(image: Votes, slopes: Indices, width: int) -> tuple[Votes, Indices, Indices]:
    """The same as `full_hough`, in a time that hardly grows with `width`.

    From one frame to the next, a line gains the row that enters and loses the row that leaves,
    and its intercept moves by its slope. Following each bundle of lines across the image keeps
    its part of the accumulator in registers, so that the shear moves no data.
    """
    padded, records = _zero_padded(image), _no_records(image, width)
    for slope in slopes:
        for origin in _origins(image, slope):
            if slope & 1:
                _roll_pair(padded, origin, slope, width // 2, records)
            else:
                _roll(padded, origin, slope, width // 2, records)
    return _best_lines(records)


@kernel
def rolling_hough_profile(image: Votes, slopes: Indices, costs: Votes, width: int) -> Votes:
    """The best line's votes (T, Q) at every intercept, each line less its slope's `costs` (S,).

    It rolls as `rolling_hough` does. Here slopes and intercepts count whole columns.
    """
    padded, half = _zero_padded(image), width // 2
    profile = np.full((len(image) - width + 1, padded.shape[1]), _NONE)
    for s, slope in enumerate(slopes):
        for origin in _origins(image, 2 * slope):
            first, end, start, stop = _crossing(padded, origin, 2 * slope, half)
            sums, zeroth = full(np.int32(-costs[s]), _BUNDLE), origin >> 1
            for row in range(first, min(start + half, end)):
                sums += _votes(padded, row, zeroth + row * slope)
            for row in range(start, stop):
                c = zeroth + row * slope
                if row + half < end:
                    sums += _votes(padded, row + half, c + half * slope)
                place = row - half, _BUNDLE + c
                store(profile, place, maximum(load(profile, place, _BUNDLE), sums))
                if row - half >= first:
                    sums = sums - _votes(padded, row - half, c - half * slope)
    return profile[:, _BUNDLE:-_BUNDLE].copy()


@step
def _roll(padded: Votes, origin: int, slope: int, half: int, records: _Records) -> None:
    """Follow one bundle of a whole slope across the image."""
    first, end, start, stop = _crossing(padded, origin, slope, half)
    origin, slope, sums = origin >> 1, slope >> 1, full(np.int32(0), _BUNDLE)
    for row in range(first, min(start + half, end)):
        sums += _votes(padded, row, origin + row * slope)
    for row in range(start, stop):
        c = origin + row * slope
        if row + half < end:
            sums += _votes(padded, row + half, c + half * slope)
        if exceeds(sums, records.votes[np.uint64(row - half)]):
            _update_best(records, row - half, 2 * slope, 2 * c, sums, full(_NONE, _BUNDLE))
        if row - half >= first:
            sums = sums - _votes(padded, row - half, c - half * slope)


@step
def _roll_pair(padded: Votes, origin: int, slope: int, half: int, records: _Records) -> None:
    """Like `_roll`, for any other slope: two bundles half a column apart take the rows in turn."""
    first, end, start, stop = _crossing(padded, origin, slope, half)
    due = other = full(np.int32(0), _BUNDLE)
    for row in range(first, start + half):
        if row < end:
            due += _votes(padded, row, (origin + row * slope + 1) >> 1)
        due, other = other, due
    for row in range(start, stop):
        c = origin + row * slope
        if row + half < end:
            due += _votes(padded, row + half, (c + half * slope + 1) >> 1)
        if exceeds(maximum(due, other), records.votes[np.uint64(row - half)]):
            lower, upper = (other, due) if (c + half) & 1 else (due, other)
            _update_best(records, row - half, slope, c, lower, upper)
        if row - half >= first:
            due = due - _votes(padded, row - half, (c - half * slope + 1) >> 1)
        due, other = other, due


@step
def _zero_padded(image: Votes) -> Votes:
    """The image with a bundle's width of zeros on either side."""
    padded = np.zeros((len(image), image.shape[1] + 2 * _BUNDLE), np.int32)
    for t in range(len(image)):
        for y in range(image.shape[1]):
            padded[t, _BUNDLE + y] = image[t, y]
    return padded


@step
def _columns(padded: Votes) -> int:
    return int(padded.shape[1]) - 2 * _BUNDLE


@step
def _no_records(image: Votes, width: int) -> _Records:
    frames, columns = len(image) - width + 1, image.shape[1]
    gates = np.full((2, columns + 2 * _BUNDLE), _NONE)
    for y in range(columns):
        gates[0, _BUNDLE + y] = _ANY
        gates[1, _BUNDLE + y] = _ANY if y < columns - 1 else _NONE
    slopes, intercepts = np.empty(frames, np.int64), np.empty(frames, np.int64)
    sums = np.empty((frames, 2, _BUNDLE), np.int32)
    return _Records(np.full(frames, _NONE), slopes, intercepts, sums, gates)


@step
def _update_best(records: _Records, t: int, slope: int, c: int, lower: Lanes, upper: Lanes) -> None:
    """Record the bundles from intercepts c and c + 1, if a line on the image beats the best."""
    lower = minimum(lower, load(records.gates, (c & 1, _BUNDLE + (c >> 1)), _BUNDLE))
    upper = minimum(upper, load(records.gates, (~c & 1, _BUNDLE + ((c + 1) >> 1)), _BUNDLE))
    most = largest(maximum(lower, upper))
    if most > records.votes[t]:
        records.votes[t], records.slopes[t], records.intercepts[t] = most, slope, c
        store(records.sums, (t, 0, 0), lower)
        store(records.sums, (t, 1, 0), upper)


@step
def _best_lines(records: _Records) -> tuple[Votes, Indices, Indices]:
    for t, most in enumerate(records.votes):
        line = 0
        while records.sums[t, line & 1, line >> 1] < most:
            line += 1
        records.intercepts[t] += line
    return records.votes, records.slopes, records.intercepts


@step
def _votes(padded: Votes, row: int, column: int) -> Lanes:
    """What a row gives to the bundle whose first line meets it at `column`."""
    return load(padded, (row, _BUNDLE + column), _BUNDLE)


@step
def _origins(image: Votes, slope: int) -> range:
    """For each bundle that crosses the image, the half column where its first line meets row 0."""
    drift = (1 - len(image)) * slope
    return range(min(0, drift) & -2, 2 * image.shape[1] - 1 + max(0, drift), 2 * _BUNDLE)


@step
def _crossing(padded: Votes, origin: int, slope: int, half: int) -> tuple[int, int, int, int]:
    """The range of rows where a bundle is on the image, and that of the middle rows among them."""
    first, stop = 0, len(padded)
    if slope:
        behind, ahead = origin + 2 * _BUNDLE - 1, 2 * _columns(padded) - 2 - origin
        if slope < 0:
            behind, ahead = ahead, behind
        first, stop = max(0, -(behind // abs(slope))), ahead // abs(slope) + 1
    return first, min(stop, len(padded)), max(first, half), min(stop, len(padded) - half)


@step
def _points(slope: int, phase: int, width: int) -> tuple[Indices, Indices]:
    """The window's rows in which the line with intercept `phase` meets a column, and which."""
    rows, columns, count = np.empty(width, np.int64), np.empty(width, np.int64), 0
    for row in range(width):
        y = phase + (row - width // 2) * slope
        rows[count], columns[count] = row, y >> 1
        count += 1 - (y & 1)
    return rows[:count], columns[:count]


@step
def _sum(padded: Votes, t: int, column: int, points: tuple[Indices, Indices]) -> Lanes:
    sums, (rows, shifts) = full(np.int32(0), _BUNDLE), points
    for i in range(len(rows)):
        y = column + shifts[i]
        if -_BUNDLE < y < _columns(padded):
            sums += _votes(padded, t + rows[i], y)
    return sums
