"""Gaussian mixtures together with the front end whose features they model."""

from dataclasses import dataclass

from robustjit._core import InputError
from robustjit.frontend import FrontEnd
from robustjit.hmm import GaussianMixtures

SILENCE = range(3)  # the states of silence come first in every recogniser's model


@dataclass(frozen=True, slots=True, eq=False)
class AcousticModel:
    """One mixture for each state, over the features of `front_end`."""

    front_end: FrontEnd
    mixtures: GaussianMixtures

    def __post_init__(self) -> None:
        if self.mixtures.means.shape[2] != self.front_end.dimensions:
            raise InputError(
                f"the mixtures have {self.mixtures.means.shape[2]} dimensions, "
                f"but the front end gives {self.front_end.dimensions}"
            )
