"""What the network is given: each band's level against that band's own peak and floor nearby.

So it knows no gain or channel, and it follows a noise that moves, as noise-aware training does
(Seltzer, Yu and Wang, 2013). A voice far under the peak can be told to be someone else's.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from robustjit._core import Matrix, Singles, check
from robustjit.frontend import FrontEnd, mel_filters
from robustjit.frontend._front_end import analysis

STEP = 3  # frames for each output
BANDS = 40  # on the mel scale
INPUTS = (STEP + 2) * BANDS
PEAK_REACH = 100  # steps on either side in which the peak is sought
_FLOOR_REACH = 33  # the same for the floor
_RANGE = 13.0  # nats under the loudest band's peak, below which all levels are alike


def inputs(bands: Singles, ahead: int = PEAK_REACH) -> Singles:
    """(steps, `INPUTS`) from the powers (`STEP` * steps, `BANDS`) up to 1 + `ahead` steps later."""

    def window(reach: int) -> dict[str, int]:
        size = reach + 1 + min(reach, ahead)
        return {"size": size, "origin": reach - size // 2, "axis": 0}

    grouped = bands.reshape(-1, STEP, BANDS)
    smooth = np.log(uniform_filter1d(grouped.mean(axis=1), 3, axis=0).clip(1e-30))
    peak = maximum_filter1d(smooth, mode="nearest", **window(PEAK_REACH))
    floor = minimum_filter1d(smooth, mode="nearest", **window(_FLOOR_REACH))
    loudest = peak.max(axis=1, keepdims=True)
    least = loudest - _RANGE
    peak, floor = np.maximum(peak, least), np.maximum(floor, least)
    levels = np.log(grouped + np.exp(least)[:, None]) - peak[:, None]
    # The offsets and factors bring each part to about zero mean and unit variance.
    parts = levels.reshape(len(peak), -1) + 3, floor - peak + 4, (peak - loudest + 3) / 2
    return np.asarray(np.hstack(parts) / 2, np.float32)


def band_powers(front_end: FrontEnd, power: Matrix, highest: float = math.inf) -> Singles:
    """Of the spectra (T, bins), up to `highest` Hz. The last frame is repeated to fill its step."""
    bands = power @ band_filters(front_end, highest)
    bands /= max(bands.max(), 1e-300)
    return np.pad(bands, [(0, -len(bands) % STEP), (0, 0)], "edge").astype(np.float32)


@lru_cache(maxsize=8)
def band_filters(front_end: FrontEnd, highest: float = math.inf) -> Matrix:
    """(bins, `BANDS`)."""
    rate, size = front_end.sample_rate, analysis(front_end).fft_size
    passed = 1 / (1 + (np.fft.rfftfreq(size, 1 / rate) / highest) ** 30)
    filters: Matrix = mel_filters(rate, size, BANDS, low_hz=front_end.low_hz) * passed
    return check.read_only(filters.T)
