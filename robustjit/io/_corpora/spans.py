"""The part of a file that a row stands for, however its times are written."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Literal, TypeAlias

from robustjit._core import InputError

Span: TypeAlias = tuple[float, float]
Unit: TypeAlias = Literal["", "s", "ms", "samples"]  # "" where the column's name does not say


def seconds(text: str) -> float:
    """A number, a time on a clock, or one with s or ms; else NaN. A comma is a decimal one."""
    try:
        return float(text)
    except ValueError:
        text = text.replace(",", ".").lower()
    with suppress(ValueError):
        if text.endswith("ms"):
            return float(text[:-2]) / 1000
        parts = text.removesuffix("s").split(":")[::-1]
        if len(parts) <= 3:
            return sum(float(part) * 60.0**place for place, part in enumerate(parts))
    return math.nan


def span_of(
    start: str, end: str, length: str = "", read: Callable[[int, str], float] | None = None
) -> Span:
    """An end of -1, or none, is that of the file. `read` takes an argument's place and text."""
    read = read or (lambda _, text: seconds(text))
    first, last = read(0, start or "0"), math.inf
    if end and seconds(end) != -1:
        last = read(1, end)
    elif not end and length and seconds(length) not in (0, -1):
        last = round(first + read(2, length), 9)
    if not 0 <= first < last:
        given = f"{start!r} for {length!r}" if length and not end else f"{start!r} to {end!r}"
        raise InputError(f"{given} is not a start and a later end, in seconds")
    return first, last


def within(outer: Span | None, inner: Span | None) -> Span | None:
    """`inner` counts from the start of `outer`."""
    if outer is None or inner is None:
        return outer or inner
    return outer[0] + inner[0], min(outer[0] + inner[1], outer[1])
