"""The Hough transform for straight lines through a window that slides over an image.

`image` (T + width - 1, Q) holds int32 votes, and `width` is odd. Frame t's window is the rows
from t, and x counts rows from its middle. Intercepts and `slopes` (S,) are fixed-point numbers of
columns with `bits` binary places. The line (m, c) collects the votes at y = c + x m wherever that
is a whole column of the image, and c runs from the first column to the last.

Integer sums are exact, so rolling equals recomputing however long it runs. They must fit int32.
"""

import math
from typing import Final

import numpy as np

from robustjit.kernels._jit import Indices, Votes, kernel, step
from robustjit.kernels._lanes import (
    WIDTH,
    Lanes,
    fold,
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


@kernel
def full_hough(
    image: Votes, slopes: Indices, bits: int, width: int
) -> tuple[Votes, Indices, Indices]:
    """Each frame's best line (T,), summed afresh: its votes, slope and intercept.

    A tie goes to the earlier of `slopes`, and then to the lower intercept. An intercept that a
    slope can join to no column, such as a half when the slope is whole, does not compete.
    """
    canvas, gates, columns = _bordered(image), _gates(image.shape[1]), image.shape[1]
    votes = np.full(len(image) - width + 1, _NONE)
    best = np.zeros(len(votes), np.int64)
    for slope in slopes:
        for phase in range(0, 1 << bits, math.gcd(slope, 1 << bits)):
            rows, shifts = _points(slope, phase, bits, width)
            for t in range(len(votes)):
                peaks = full(_NONE, WIDTH)
                for column in range(0, columns, _BUNDLE):
                    sums = _sum(canvas, t, column, rows, shifts)
                    if column + _BUNDLE >= columns:
                        sums = _gated(sums, gates, column, phase)
                    peaks = maximum(peaks, fold(sums, WIDTH))
                if largest(peaks) > votes[t]:
                    votes[t], best[t] = largest(peaks), slope
    return votes, best, _intercepts(canvas, gates, votes, best, bits, width)


@kernel
def rolling_hough(
    image: Votes, slopes: Indices, bits: int, width: int
) -> tuple[Votes, Indices, Indices]:
    """The same as `full_hough`, in a time that does not grow with `width`.

    From one frame to the next, a line gains the row that enters and loses the row that leaves,
    and its intercept moves by its slope. Following each bundle of lines across the image keeps
    its part of the accumulator in registers, so that the shear moves no data.
    """
    canvas, gates, half = _bordered(image), _gates(image.shape[1]), width // 2
    last, span = (image.shape[1] - 1) << bits, (_BUNDLE - 1) << bits
    votes = np.full(len(image) - width + 1, _NONE)
    best = np.zeros(len(votes), np.int64)
    peaks = np.full((len(votes), WIDTH), _NONE)
    for slope in slopes:
        for origin in _origins(slope, last, bits, len(image)):
            first, stop = _crossing(origin, span, slope, last, len(image))
            sums = full(np.int32(0), _BUNDLE)
            for entering in range(first, min(stop + half, len(image))):
                if entering < stop:
                    sums += _votes(canvas, entering, origin + entering * slope, bits)
                middle, leaving = entering - half, entering - 2 * half
                if middle >= first and leaving >= 0:
                    c, inside = origin + middle * slope, sums
                    if c < 0 or c + span > last:
                        inside = _gated(sums, gates, c >> bits, c & ((1 << bits) - 1))
                    peak = maximum(load(peaks, (leaving, 0), WIDTH), fold(inside, WIDTH))
                    store(peaks, (leaving, 0), peak)
                if leaving >= first:
                    sums = sums - _votes(canvas, leaving, origin + leaving * slope, bits)
        for t in range(len(votes)):
            most = largest(load(peaks, (t, 0), WIDTH))
            if most > votes[t]:
                votes[t], best[t] = most, slope
    return votes, best, _intercepts(canvas, gates, votes, best, bits, width)


@kernel
def rolling_hough_profile(image: Votes, slopes: Indices, costs: Votes, width: int) -> Votes:
    """The best line's votes (T, Q) at every intercept, each line less its slope's `costs` (S,).

    It rolls as `rolling_hough` does. Slopes and intercepts are whole columns.
    """
    canvas, half, last = _bordered(image), width // 2, image.shape[1] - 1
    profile = np.full((len(image) - width + 1, canvas.shape[1]), _NONE)
    for s, slope in enumerate(slopes):
        for origin in _origins(slope, last, 0, len(image)):
            first, stop = _crossing(origin, _BUNDLE - 1, slope, last, len(image))
            sums = full(np.int32(-costs[s]), _BUNDLE)
            for row in range(first, min(stop + half, len(image))):
                if row < stop:
                    sums += _votes(canvas, row, origin + row * slope, 0)
                t = row - 2 * half
                if t + half >= first and t >= 0:
                    place = t, _BUNDLE + origin + (t + half) * slope
                    store(profile, place, maximum(load(profile, place, _BUNDLE), sums))
                if t >= first:
                    sums = sums - _votes(canvas, t, origin + t * slope, 0)
    return profile[:, _BUNDLE:-_BUNDLE].copy()


@step
def _bordered(image: Votes) -> Votes:
    """The image with a bundle's width of zeros on either side."""
    canvas = np.zeros((len(image), image.shape[1] + 2 * _BUNDLE), np.int32)
    for t in range(len(image)):
        for y in range(image.shape[1]):
            canvas[t, _BUNDLE + y] = image[t, y]
    return canvas


@step
def _gates(columns: int) -> Votes:
    """Caps that rule out the intercepts beyond the image: for whole ones, and for the others."""
    gates = np.full((2, columns + 2 * _BUNDLE), _NONE)
    for y in range(columns):
        gates[0, _BUNDLE + y] = _ANY
        gates[1, _BUNDLE + y] = _ANY if y < columns - 1 else _NONE
    return gates


@step
def _gated(sums: Lanes, gates: Votes, column: int, phase: int) -> Lanes:
    return minimum(sums, load(gates, (min(phase, 1), _BUNDLE + column), _BUNDLE))


@step
def _votes(canvas: Votes, row: int, y: int, bits: int) -> Lanes:
    """What a row gives to the bundle whose first line meets it at `y`."""
    if y & ((1 << bits) - 1):
        return full(np.int32(0), _BUNDLE)
    return load(canvas, (row, _BUNDLE + (y >> bits)), _BUNDLE)


@step
def _origins(slope: int, last: int, bits: int, rows: int) -> list[int]:
    """For each bundle that crosses the image, where its first line meets row zero."""
    lowest, highest = min(0, (1 - rows) * slope), last + max(0, (1 - rows) * slope)
    return [
        origin
        for phase in range(0, 1 << bits, math.gcd(slope, 1 << bits))
        for origin in range((lowest >> bits << bits) + phase, highest + 1, _BUNDLE << bits)
    ]


@step
def _crossing(origin: int, span: int, slope: int, last: int, rows: int) -> tuple[int, int]:
    """The range of rows in which a bundle, `span` from first line to last, is over the image."""
    if slope == 0:
        return 0, rows
    behind, ahead = (origin + span, last - origin) if slope > 0 else (last - origin, origin + span)
    return max(0, -(behind // abs(slope))), min(rows, ahead // abs(slope) + 1)


@step
def _points(slope: int, phase: int, bits: int, width: int) -> tuple[Indices, Indices]:
    """The window's rows in which the line with intercept `phase` meets a column, and which."""
    rows, columns, count = np.empty(width, np.int64), np.empty(width, np.int64), 0
    for row in range(width):
        y = phase + (row - width // 2) * slope
        rows[count], columns[count] = row, y >> bits
        count += y & ((1 << bits) - 1) == 0
    return rows[:count], columns[:count]


@step
def _sum(canvas: Votes, t: int, column: int, rows: Indices, shifts: Indices) -> Lanes:
    sums = full(np.int32(0), _BUNDLE)
    for i in range(len(rows)):
        y = _BUNDLE + column + shifts[i]
        if 0 < y < canvas.shape[1] - _BUNDLE:
            sums += load(canvas, (t + rows[i], y), _BUNDLE)
    return sums


@step
def _intercepts(
    canvas: Votes, gates: Votes, votes: Votes, slopes: Indices, bits: int, width: int
) -> Indices:
    """Where each frame's best slope got its votes. Finding that once is cheaper than tracking."""
    columns, found = canvas.shape[1] - 2 * _BUNDLE, np.empty(_BUNDLE, np.int32)
    intercepts = np.full(len(votes), columns << bits)
    for t, slope in enumerate(slopes):
        for phase in range(0, 1 << bits, math.gcd(slope, 1 << bits)):
            for column in range(0, columns, _BUNDLE):
                sums = full(np.int32(0), _BUNDLE)
                for row in range(width):
                    y = (column << bits) + phase + (row - width // 2) * slope
                    if -_BUNDLE < y >> bits < columns:
                        sums += _votes(canvas, t + row, y, bits)
                sums = _gated(sums, gates, column, phase)
                if largest(sums) == votes[t]:
                    store(found, 0, sums)
                    c = ((column + int(found.argmax())) << bits) + phase
                    intercepts[t] = min(intercepts[t], c)
                    break
    return intercepts
