"""An utterance's power spectra, with digital silence made harmless."""

import warnings
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from robustjit._activity.detection import widened
from robustjit._core import InputError, InputWarning, Mask, Matrix, check
from robustjit._core.audio import checked_rate, checked_samples
from robustjit.acoustics._bandwidth import BandwidthCheck, bandwidth_check
from robustjit.compensate import AcousticModel
from robustjit.frontend import FrontEnd, lead_in
from robustjit.frontend._front_end import analysis

MAX_SECONDS = 1800
_DITHER = 2.0**-15  # one step of 16-bit audio
_FAINT, _UNDER_PEAK = 2.0**-6, 2.0**-14  # with a lower peak, this much of it replaces that step
_FAINTEST = 1e-100  # below this, powers would underflow


class Spectra(NamedTuple):
    """`power` (T, bins), and which frames are `silent` (T,) or have a window partly so."""

    power: Matrix
    silent: Mask


@dataclass(frozen=True, eq=False)
class SpectralAcoustics:
    """Acoustics whose frames are those of the `model`'s front end."""

    model: AcousticModel
    _bandwidth: BandwidthCheck = field(init=False, repr=False)

    def __post_init__(self) -> None:
        check.instance("model", self.model, AcousticModel)
        check.set_frozen_fields(self, _bandwidth=bandwidth_check(self.model))

    @property
    def hop(self) -> float:
        """In seconds."""
        return analysis(self.model.front_end).framing.timing[0]

    @property
    def offset(self) -> float:
        """In seconds."""
        return analysis(self.model.front_end).framing.timing[1]

    def _spectra(self, samples: ArrayLike, sample_rate: int) -> tuple[Spectra, float | None]:
        """With the frequency at which they end, if the model has sound above it."""
        speech = power_spectra(self.model.front_end, samples, sample_rate)
        return speech, self._bandwidth.upper_edge(speech.power, sample_rate)

    def _blurred(self, frames: Mask) -> Mask:
        """With those whose slopes reach into them."""
        return widened(frames, 2 * self.model.front_end.deltas)


def power_spectra(front_end: FrontEnd, samples: ArrayLike, sample_rate: int) -> Spectra:
    """Frames of digital silence lie far from any sound and never vary, which would upset both
    training and scoring. They get the spectra of a fixed, faint noise instead.
    """
    audio, sample_rate = checked_samples(samples), checked_rate(sample_rate)
    if len(audio) > MAX_SECONDS * sample_rate:
        raise InputError(
            f"the audio lasts {len(audio) / sample_rate:.0f} s; the limit is {MAX_SECONDS} s"
        )
    if sample_rate < min(front_end.sample_rate, 2 * (front_end.high_hz or np.inf)):
        warnings.warn(
            f"audio at {sample_rate} Hz lacks the upper frequencies of a "
            f"{front_end.sample_rate} Hz model; train at the lower rate for good results",
            InputWarning,
            stacklevel=6,
        )
    power = front_end.power_spectra(audio, sample_rate)
    peak = max(audio.max(), -audio.min())
    level = _UNDER_PEAK * peak if _FAINTEST < peak < _FAINT else _DITHER
    silent = power.sum(axis=1) < level**2
    if silent.any():
        rate = front_end.sample_rate
        dither = front_end.power_spectra(np.random.default_rng(0).normal(0, level, rate), rate)
        power[silent] = dither[np.flatnonzero(silent) % len(dither)]
        silent = widened(silent, int(front_end.window / front_end.hop))
    return Spectra(power, silent)


def noise_sample(speech: Spectra, frames: int) -> Matrix:
    """The spectra of a lead-in of `frames`, past any digital silence that does not fill it."""
    if speech.silent[:frames].all():
        return speech.power[:frames]
    return lead_in(speech.power[~speech.silent] if speech.silent.any() else speech.power, frames)
