"""One channel's gains, from its power spectra and what it remembers of those before."""

from typing import Literal, NamedTuple, Self, TypeAlias

import numpy as np
from scipy.ndimage import uniform_filter1d

from robustjit import kernels
from robustjit._core import Matrix, Vector, check
from robustjit.frontend import lead_in
from robustjit.frontend._noise import ALPHA, BETA, lead_in_frames, update_rates
from robustjit.kernels._noise.recovery import recovering_noise

MethodName: TypeAlias = Literal["auto", "lsa", "wiener", "ss"]

HOP = 0.02  # seconds; a frame is twice that

_NOISE_MEMORY = 0.7  # seconds
_BLOCKS = 11  # of 120 ms each, for which a louder noise must last to be taken for one
_PUBLISHED_SMOOTHING = 0.98 ** (HOP / 0.008)  # 0.98 every 8 ms
# The settings of `auto`.
_SMOOTHING, _AHEAD, _OVERESTIMATE = 0.82, 0.4, 1.7
_AROUND = 41  # bins: about 1 kHz
_SPEECH = 0.4  # a mean Wiener gain around a bin, under which its prior SNR is lowered in step
_FLOOR = 1e-30


class Settings(NamedTuple):
    method: MethodName
    floor: float  # the least squared gain
    noise: Vector | None  # its fixed spectrum, or None to track it


class GainState(NamedTuple):
    tracker: Matrix  # as `recovering_noise` keeps it. The noise is zero until there is any sound.
    heard: int  # frames with sound
    snr: Vector  # of the last enhanced frame

    @classmethod
    def first(cls, power: Matrix) -> Self:
        """Ready for a recording that opens with `power` (T, bins)."""
        sounding, tracker = power[power.any(axis=1)], np.zeros((2 + _BLOCKS, power.shape[1]))
        tracker[0], tracker[1] = _first_noise(sounding) if len(sounding) else 0.0, 0.5
        return cls(tracker, 0, np.zeros(power.shape[1]))


def gains(settings: Settings, memory: GainState, power: Matrix) -> tuple[GainState, Matrix]:
    """Gains (T, bins) on the amplitudes of `power` (T + 1, bins), whose last frame is a look ahead.

    Digital silence says nothing of the noise, and is skipped.
    """
    now, ahead = power[:-1], power[1:]
    if (sounding := now.any(axis=1)).all():
        memory, squared = _squared_gains(settings, memory, check.read_only(now), ahead)
    else:
        squared = np.ones(now.shape)
        if sounding.any():
            now, ahead = check.read_only(now[sounding]), ahead[sounding]
            memory, squared[sounding] = _squared_gains(settings, memory, now, ahead)
    return memory, np.sqrt(squared, out=squared)


def _squared_gains(
    settings: Settings, memory: GainState, power: Matrix, ahead: Matrix
) -> tuple[GainState, Matrix]:
    (method, floor, fixed), (tracker, heard, snr) = settings, memory
    if fixed is None:
        if not tracker[0].any():
            tracker = np.vstack([power[0], tracker[1:]])
        paces = update_rates(HOP, _NOISE_MEMORY)
        noise, tracker = recovering_noise(power, check.read_only(tracker), heard, *paces)
    else:
        noise = np.tile(np.maximum(fixed, _FLOOR), (len(power), 1))
    noise, snr = check.read_only(noise), check.read_only(snr)
    if method == "ss":
        squared = np.maximum(1 - ALPHA * noise / np.maximum(power, _FLOOR), BETA)
    elif method == "auto":
        squared, snr = _weighted_gains(power, ahead, check.read_only(_OVERESTIMATE * noise), snr)
    else:
        settled = snr, _PUBLISHED_SMOOTHING, method == "lsa"
        squared, _, snr = kernels.power_gains(power, power, noise, *settled)
    return GainState(tracker, heard + len(power), snr), np.maximum(squared, floor, out=squared)


def _weighted_gains(
    power: Matrix, ahead: Matrix, noise: Matrix, snr: Vector
) -> tuple[Matrix, Vector]:
    """Those of `lsa`, from prior SNRs that see an onset coming and distrust a lone peak."""
    expected = ahead - power  # these arrays are large, so each is worked on in place
    expected *= _AHEAD
    expected += power
    _, priors, last = kernels.power_gains(
        power, check.read_only(expected), noise, snr, _SMOOTHING, True
    )
    around = uniform_filter1d(priors / (1 + priors), _AROUND, axis=1)
    around *= 1 / _SPEECH
    priors *= around.clip(0.0, 1.0, out=around)
    priors += 1
    priors *= noise  # the power to expect: with no smoothing, this sets the prior SNR
    return kernels.power_gains(power, check.read_only(priors), noise, snr, 0.0, True)[0], last


def _first_noise(power: Matrix) -> Vector:
    """A whole lead-in, clatter and all, or the quietest frames if speech starts in it."""
    usual, frames = np.maximum(np.median(power, axis=0), _FLOOR), lead_in_frames(HOP)
    levels = (power / usual).sum(axis=1)  # whitened, or the swell of a rumble would pass for speech
    quiet = np.quantile(levels[:frames], 0.8) <= 10 * np.quantile(levels, 0.1)
    whole = quiet and len(power) >= 2 * frames
    sample = power[:frames] if whole else usual * lead_in(power / usual, frames)
    return np.asarray(sample.mean(axis=0))
