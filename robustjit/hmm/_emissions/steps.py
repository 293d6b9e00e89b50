"""Steps that the built-in emissions share."""

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import Floats, Indices, Matrix, check

LEAST_COUNT = 1e-6  # of a frame: parameters with less to go by stay as they are
MAX_COUNT = 2**53  # in one frame: floats hold no larger whole numbers exactly


def with_gaps(
    frames: ArrayLike, dims: int, *, most_count: int | None = None
) -> tuple[Matrix, bool]:
    """Checked frames with NaN for what is masked, and whether anything is. Counts are whole."""
    hidden = np.ma.getmaskarray(frames) if isinstance(frames, np.ma.MaskedArray) else None
    given = frames if hidden is None else np.ma.filled(frames, 0)
    if most_count is None:
        values = check.numbers("frames", given, ("T", dims))
    else:
        values = check.counts("frames", given, ("T", dims), most_count)
    if hidden is None or not hidden.any():
        return values, False
    return check.read_only(np.where(hidden, np.nan, values)), True


def shares(state_probs: ArrayLike, frames: Matrix, states: int) -> Matrix:
    return check.numbers("state_probs", state_probs, (len(frames), states), least=0.0)


def normalized(counts: Floats, fallback: Floats) -> Floats:
    """Each row of `counts` as a distribution, or that of `fallback` where it has next to none."""
    totals = counts.sum(axis=-1, keepdims=True)
    if totals.min() > LEAST_COUNT:
        return np.asarray(counts / totals)
    return np.where(totals > LEAST_COUNT, counts / np.maximum(totals, LEAST_COUNT), fallback)


def log_sum(log_values: Floats, axis: int) -> Floats:
    """log sum exp, which is -inf if all the values are."""
    return np.asarray(np.logaddexp.reduce(log_values, axis))


def log(values: Floats) -> Floats:
    """Read-only, and -inf for zero."""
    if np.count_nonzero(values) == values.size:
        return check.read_only(np.log(values))
    with np.errstate(divide="ignore"):
        return check.read_only(np.log(values))


def draw(probs: Matrix, random: np.random.Generator) -> Indices:
    """A column for each row of `probs`."""
    cumulative = probs.cumsum(axis=1)
    passed = cumulative <= random.random((len(probs), 1)) * cumulative[:, -1:]
    return np.asarray(passed.sum(axis=1))
