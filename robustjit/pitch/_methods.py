"""The methods by name, and their preparation for a sample rate and a range of F0."""

from functools import lru_cache
from typing import Any, Literal, TypeAlias

from robustjit._core import InputError, check
from robustjit._core.audio import checked_rate
from robustjit.pitch._auto import Auto
from robustjit.pitch._hough import Hough
from robustjit.pitch._tracker import Grid, Tracker

MethodName: TypeAlias = Literal["auto", "hough", "cepstrum"]
Method: TypeAlias = MethodName | Auto | Hough

LOWEST_F0, HIGHEST_F0 = 20.0, 5000.0
_HIGHEST_SHARE = 0.4  # of the sample rate
_NAMED: dict[str, Auto | Hough] = {
    "auto": Auto(),
    "hough": Hough(),
    "cepstrum": Hough(width=1, max_slope=0, slope_step=1, intercept_step=1, rolling=False),
}


def prepared(
    method: Method, sample_rate: int, fmin: float | None, fmax: float | None, hop: float
) -> tuple[Grid, Tracker[Any]]:
    if not isinstance(method, Auto | Hough):
        check.one_of("method", method, _NAMED)
        method = _NAMED[method]
    rate = checked_rate(sample_rate)
    highest, (low, high) = min(HIGHEST_F0, _HIGHEST_SHARE * rate), method._RANGE
    fmin = low if fmin is None else check.real("fmin", fmin, LOWEST_F0, highest)
    fmax = min(high, highest) if fmax is None else check.real("fmax", fmax, LOWEST_F0, highest)
    if fmin >= fmax:
        raise InputError(f"fmin must be below fmax, got {fmin:g} and {fmax:g} Hz")
    grid = Grid(rate, fmin, fmax, check.real("hop", hop, 0.001, 0.1))
    return grid, _tracker(method, grid)


@lru_cache(maxsize=8)
def _tracker(method: Auto | Hough, grid: Grid) -> Tracker[Any]:
    """Remembered, so that a corpus of short files builds its tables once."""
    return method._prepare(grid)
