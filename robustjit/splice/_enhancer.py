"""SPLICE for speech: from power spectra to the features that clean speech would have had."""

from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cached_property

from numpy.typing import ArrayLike

from robustjit import _checks as check
from robustjit._arrays import Matrix
from robustjit._errors import InputError
from robustjit.frontend import FrontEnd, lead_in
from robustjit.frontend._noise import lead_in_frames
from robustjit.splice._inputs import Inputs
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
        check.settle(self, top=checked_top(self.top))
        has = self.mapping.maps.shape[2], self.mapping.noise_features
        if has != (given := (self._bare.dimensions, self.inputs._columns(self.front_end))):
            raise InputError(
                f"the mapping takes {has[0]} features and {has[1]} of noise, "
                f"but the front end and the inputs give {given[0]} and {given[1]}"
            )

    def features_from_spectra(self, power: ArrayLike, noise: ArrayLike | None = None) -> Matrix:
        """As the front end's method of this name, but enhanced.

        `noise` (frames, bins) is a sample of the noise, by default the lead-in. If `inputs` ask
        for the true noise, it has a row for each of `power` (T, bins).
        """
        return self.front_end._normalized(self._features(power, noise))

    def _features(self, power: ArrayLike, noise: ArrayLike | None) -> Matrix:
        """Before any normalisation."""
        power = check.numbers("power", power, ("T", self._bare._bins), least=0.0)
        if noise is None:
            noise = lead_in(power, lead_in_frames(self.front_end.hop))
        noise = check.numbers("noise", noise, ("frames", self._bare._bins), least=0.0)
        seen = self.inputs._seen(self._bare, power, noise)
        variance = self.inputs._variance(self._bare, noise)
        return seen.level + self.mapping.apply(*seen[:2], variance=variance, top=self.top)

    def _require(self, front_end: FrontEnd) -> None:
        """Refuse to serve a model of other features."""
        names = [field.name for field in fields(FrontEnd)]
        values = [(name, getattr(self.front_end, name), getattr(front_end, name)) for name in names]
        if wrong := [f"{name} {a!r} against the model's {b!r}" for name, a, b in values if a != b]:
            raise InputError(f"the enhancer was made for another front end: {'; '.join(wrong)}")

    @cached_property
    def _bare(self) -> FrontEnd:
        return mapped_part(self.front_end)
