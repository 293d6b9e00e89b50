"""From spectra to features, and the model that fits their noise."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from robustjit._core import InputError, Matrix, check, naming
from robustjit._core.audio import Audio, checked_audio
from robustjit.asr._decoding.narrowband import last_band, levelled_model, levelled_spectra
from robustjit.asr._decoding.spectra import Spectra, noise_sample, power_spectra
from robustjit.compensate import (
    METHODS,
    AcousticModel,
    Compensated,
    Compensator,
    Method,
    MethodName,
)
from robustjit.compensate._method import with_features
from robustjit.frontend._front_end import normalized
from robustjit.frontend._noise import lead_in_frames
from robustjit.splice import Enhancer
from robustjit.splice._enhancer import require_front_end, spectral_gains, unnormalized_features


@dataclass(frozen=True, eq=False)
class NoiseCompensation:
    """A SPLICE enhancer, a compensation method, or the first and then the second."""

    clean: AcousticModel
    splice: Enhancer | None
    compensator: Compensator | None
    lead_in: int  # frames
    method: Method | None = None
    _narrowed: dict[int, Self] = field(default_factory=dict, repr=False)

    @classmethod
    def prepare(
        cls,
        clean: AcousticModel,
        method: MethodName | Method | None,
        splice: Enhancer | None,
        lead_in: float,
    ) -> Self:
        frames = lead_in_frames(clean.front_end.hop, check.real("lead_in", lead_in, 0.01, 1e6))
        if splice is not None:
            if not isinstance(splice, Enhancer):
                raise InputError(f"splice must be an Enhancer, got {type(splice).__name__}")
            require_front_end(splice, clean.front_end)
            if method in (None, "none"):
                return cls(clean, splice, None, frames)
        if not callable(method := "auto" if method is None else method):
            check.one_of("compensate", method, METHODS)
            method = METHODS[method]
        return cls(clean, splice, method(clean), frames, method)

    def up_to(self, hertz: float | None) -> Self:
        """For audio with nothing above `hertz`. The method is prepared when first needed."""
        band = last_band(self.clean.front_end, hertz) if hertz else None
        if band is None or self.splice or not self.method:
            return self
        if band not in self._narrowed:
            front_end, inner = self.clean.front_end, self.method(levelled_model(self.clean, band))

            def compensator(*spectra: Matrix) -> Compensated:
                return inner(*(levelled_spectra(front_end, power, band) for power in spectra))

            self._narrowed[band] = replace(self, compensator=compensator)
        return self._narrowed[band]

    @property
    def needs_true_noise(self) -> bool:
        return self.splice is not None and self.splice.inputs.noise == "true"

    def noise_spectra(self, noise: Audio) -> Matrix:
        with naming("noise"):
            power, silent = power_spectra(self.clean.front_end, *checked_audio(noise))
        return power if self.needs_true_noise or silent.all() else power[~silent]

    def __call__(self, speech: Spectra, noise: Audio | None) -> Compensated:
        sample = noise_sample(speech, self.lead_in) if noise is None else self.noise_spectra(noise)
        if self.splice is None:
            assert self.compensator
            return self.compensator(speech.power, sample)
        front_end = self.clean.front_end
        enhanced = unnormalized_features(self.splice, speech.power, sample)
        if self.compensator is None:
            return Compensated(self.clean, normalized(front_end, enhanced))

        # Methods take spectra, so this one gets the speech filtered to the enhanced cepstra.
        # Whatever it changes in their features is then added to the enhanced features.
        power = speech.power * spectral_gains(self.splice, speech.power, enhanced)
        rest = noise_sample(Spectra(power, speech.silent), self.lead_in)
        noisy = self.compensator(power, rest)
        if np.shape(noisy[1]) != enhanced.shape:  # scoring says what is wrong with them
            return Compensated(*noisy)
        change = noisy[1] - front_end.features_from_spectra(power)
        return with_features(noisy, normalized(front_end, enhanced) + change)
