"""Arrays of several channels, whose layout is never guessed."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robustjit._core import InputError, check
from robustjit._core.audio import checked_in_place

MAX_CHANNELS = 64


def by_channel(samples: ArrayLike, channel_axis: int | None) -> NDArray[Any]:
    """A checked view (channels, n)."""
    array = check.as_array("samples", samples)
    if channel_axis is None and array.ndim != 1:
        raise InputError(
            f"samples has shape {array.shape}: for several channels, pass channel_axis=1 if they "
            "are the columns (as from soundfile), or 0 if the rows (as from librosa)"
        )
    if channel_axis is not None and array.ndim != 2:
        raise InputError(f"with a channel_axis, samples must have two axes, got {array.shape}")
    rows = array[None] if channel_axis is None else np.moveaxis(array, channel_axis, 0)
    if not 1 <= len(rows) <= MAX_CHANNELS:
        raise InputError(
            f"channel_axis={channel_axis} makes {len(rows):,} channels of shape {array.shape}, "
            f"and there may be 1 to {MAX_CHANNELS}: is it the other axis?"
        )
    checked = [checked_in_place(row) for row in rows]
    return rows if checked[0].dtype == rows.dtype else np.array(checked)
