"""Samples and their rate."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import soxr
from numpy.typing import ArrayLike, NDArray

from robustjit._core import check
from robustjit._core.arrays import Singles, Vector
from robustjit._core.errors import InputError, InputWarning
from robustjit.kernels import all_within

MAX_SAMPLES = check.MAX_CELLS  # 4.6 hours at 16 kHz
_ENOUGH = 256  # samples, to tell what their middle is
_LOUDEST = 1e30  # its power, summed over a frame, is still a valid number
_LOUDEST_SINGLE = np.float32(1e6)  # nor can this one's overflow float32, even on Kaldi's scale


class Audio(NamedTuple):
    """One channel of `samples` (n,), full scale at 1.0."""

    samples: Vector
    sample_rate: int


def checked_audio(audio: Audio) -> Audio:
    """Only that it is a pair: its parts are checked where they are used."""
    if not (isinstance(audio, tuple) and len(audio) == 2):
        raise InputError("must be an Audio: a pair of samples and sample rate")
    return audio


def checked_rate(sample_rate: int, name: str = "sample_rate") -> int:
    return check.integer(name, sample_rate, 1_000, 768_000)


def _one_channel(samples: ArrayLike) -> NDArray[Any]:
    array = check.as_array("samples", samples)
    if array.ndim == 2 and 1 in array.shape:
        array = array.reshape(-1)
    if array.ndim > 1:
        raise InputError(
            f"samples must be one channel, of shape (n,), got {array.shape}: "
            "pick a channel or average them"
        )
    if array.size > MAX_SAMPLES:
        raise InputError(f"there are {array.size:,} samples; the limit is {MAX_SAMPLES:,}")
    return array


def checked_in_place(samples: ArrayLike) -> NDArray[Any]:
    """Mono samples, perhaps none, of which every piece will pass `checked_samples`.

    There is no copy, but of 32-bit integers: a quiet piece of those could not be judged alone.
    """
    array = _one_channel(samples)
    if array.size and array.dtype.kind in "iu" and array.itemsize == 4:
        return checked_samples(array)
    if array.size:
        try:
            checked_samples(np.array([array.min(), array.max()]))
        except InputError:
            checked_samples(array)  # fails likewise, and names the sample
    return array


def checked_samples(samples: ArrayLike) -> Vector:
    """Finite mono samples as float64, integer ones scaled from their type's range."""
    array = _one_channel(samples)
    if array.dtype.kind in "iu" and array.size:
        array = _scaled(array)
    return check.numbers("samples", array, ("n",), least=-_LOUDEST, most=_LOUDEST)


def _scaled(array: NDArray[Any]) -> Vector:
    """By their type alone, so that a stream's chunks agree. If that looks wrong, it warns."""
    # A list of Python integers arrives as int64, which no recording uses.
    kind = np.iinfo(np.int16 if array.dtype.name == "int64" else array.dtype.name)
    low, high, half = int(array.min()), int(array.max()), 2 ** (kind.bits - 1)
    if low < kind.min or high > kind.max:
        raise InputError("int64 samples must be 16-bit values; pass int32, or floats in [-1, 1]")
    peak, is_long, likeness = max(-low, high), array.size >= _ENOUGH, None
    if kind.min == 0 and is_long and high < half // 4:
        likeness = f"narrower ones, far from the {half} that is silence in that type"
    elif kind.min < 0 and kind.bits == 32 and peak <= 2**23 and (array & 0xFFFF).any():
        likeness = f"{16 if peak <= 2**15 else 24}-bit ones, which that type makes almost silent"
    elif kind.min < 0 and is_long and 0 <= low < high <= 255 and abs(array.mean() - 128) < 8:
        likeness = "unsigned 8-bit ones, which that type makes almost silent"
    if likeness:
        message = (
            f"{array.dtype.name} samples are taken for {kind.bits}-bit values, but these look like "
            f"{likeness}: pass them in the type of their own width, or as floats in [-1, 1]"
        )
        warnings.warn(message, InputWarning, stacklevel=3)
    return np.asarray((array - float(kind.min + half)) / half)


def float32_view(samples: ArrayLike) -> Singles | None:
    """A read-only view of mono float32 samples, if it is safe to work in that type."""
    if not (isinstance(samples, np.ndarray) and samples.dtype == np.float32 and samples.size):
        return None
    array = _one_channel(samples)
    view = check.read_only(np.require(array, requirements=["C", "A"]).view())
    safe = view.ndim and all_within(view, -_LOUDEST_SINGLE, _LOUDEST_SINGLE)
    return view if safe else None


def resample(samples: ArrayLike, sample_rate: int, new_rate: int) -> Vector:
    """The same sound at `new_rate`. If that is its rate already, a read-only view of it."""
    audio = checked_samples(samples)
    sample_rate, new_rate = checked_rate(sample_rate), checked_rate(new_rate, "new_rate")
    if sample_rate == new_rate:
        return audio
    if (length := len(audio) * new_rate // sample_rate) > MAX_SAMPLES:
        raise InputError(f"resampling would give {length:,} samples; the limit is {MAX_SAMPLES:,}")
    return np.asarray(soxr.resample(audio, sample_rate, new_rate))
