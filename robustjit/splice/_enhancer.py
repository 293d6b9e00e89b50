"""SPLICE for speech: from power spectra to the features that clean speech would have had."""

from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import InputError, Matrix, check
from robustjit.frontend import FrontEnd, lead_in
from robustjit.frontend._front_end import analysis, normalized
from robustjit.frontend._noise import lead_in_frames
from robustjit.splice._inputs import Inputs, estimate_variance, mapping_arguments, noise_columns
from robustjit.splice._mapping import Mapping
from robustjit.splice._recipe import TOP, checked_top


def mapped_part(front_end: FrontEnd) -> FrontEnd:
    """The part that SPLICE maps. Normalisation comes after it, and F0 features are left alone."""
    return replace(front_end, normalization="none", pitch="none")


@dataclass(frozen=True, eq=False)
class Enhancer:
    """A `mapping`, with the `front_end` and the `inputs` that it was trained for."""

    front_end: FrontEnd
    mapping: Mapping
    inputs: Inputs
    _: KW_ONLY
    top: int | None = TOP  # regions that share a frame; None for all

    def __post_init__(self) -> None:
        check.set_frozen_fields(self, top=checked_top(self.top))
        has = self.mapping.maps.shape[2], self.mapping.noise_features
        if has != (given := (self._bare.dimensions, noise_columns(self.inputs, self.front_end))):
            raise InputError(
                f"the mapping takes {has[0]} features and {has[1]} of noise, "
                f"but the front end and the inputs give {given[0]} and {given[1]}"
            )

    def features_from_spectra(self, power: ArrayLike, noise: ArrayLike | None = None) -> Matrix:
        """As the front end's method of this name, but enhanced.

        `noise` (frames, bins) is a sample of the noise, by default the lead-in. If `inputs` ask
        for the true noise, it has a row for each of `power` (T, bins).
        """
        return normalized(self.front_end, unnormalized_features(self, power, noise))

    @cached_property
    def _bare(self) -> FrontEnd:
        return mapped_part(self.front_end)


def unnormalized_features(enhancer: Enhancer, power: ArrayLike, noise: ArrayLike | None) -> Matrix:
    power = check.numbers("power", power, ("T", analysis(enhancer._bare).bins), least=0.0)
    if noise is None:
        noise = lead_in(power, lead_in_frames(enhancer.front_end.hop))
    noise = check.numbers("noise", noise, ("frames", analysis(enhancer._bare).bins), least=0.0)
    given = mapping_arguments(enhancer.inputs, enhancer._bare, power, noise)
    variance = estimate_variance(enhancer.inputs, enhancer._bare, noise)
    return given.level + enhancer.mapping.apply(*given[:2], variance=variance, top=enhancer.top)


def require_front_end(enhancer: Enhancer, front_end: FrontEnd) -> None:
    """Refuse to serve a model of other features."""
    names = [field.name for field in fields(FrontEnd)]
    values = [(name, getattr(enhancer.front_end, name), getattr(front_end, name)) for name in names]
    if wrong := [f"{name} {a!r} against the model's {b!r}" for name, a, b in values if a != b]:
        raise InputError(f"the enhancer was made for another front end: {'; '.join(wrong)}")


def spectral_gains(enhancer: Enhancer, power: Matrix, enhanced: Matrix) -> Matrix:
    """The smooth gains (T, bins) on `power` that move its cepstra to those of `enhanced`."""
    front_end = enhancer.front_end
    shifts = enhanced[:, : front_end.coefficients] - front_end.cepstra(power)
    bins, centres = np.arange(power.shape[1]), analysis(front_end).band_centres
    shapes = [np.interp(bins, centres, shape) for shape in front_end.to_spectrum.T]
    gains: Matrix = np.exp(np.clip(shifts @ np.array(shapes), -50.0, 50.0))
    return gains
