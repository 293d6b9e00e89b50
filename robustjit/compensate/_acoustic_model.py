"""Gaussian mixtures together with the front end whose features they model."""

from dataclasses import dataclass, field
from typing import ClassVar

from robustjit._core import InputError, check
from robustjit._neural.tdnn import Tdnn
from robustjit.frontend import FrontEnd
from robustjit.hmm import GaussianMixtures


@dataclass(frozen=True, slots=True, eq=False)
class AcousticModel:
    """One mixture for each state, over the features of `front_end`.

    A trained neural network travels with them as `tdnn`, for `acoustics.Network`.
    """

    front_end: FrontEnd
    mixtures: GaussianMixtures
    tdnn: Tdnn | None = field(default=None, repr=False)

    silent_states: ClassVar[int] = 3  # so many come first, and model the background

    def __post_init__(self) -> None:
        if self.mixtures.means.shape[2] != self.front_end.dimensions:
            raise InputError(
                f"the mixtures have {self.mixtures.means.shape[2]} dimensions, "
                f"but the front end gives {self.front_end.dimensions}"
            )
        if self.tdnn is not None:
            check.instance("tdnn", self.tdnn, Tdnn)
            if (outputs := len(self.tdnn.log_priors)) != (states := len(self.mixtures.weights)):
                raise InputError(f"the tdnn scores {outputs} states, but the mixtures {states}")
