"""Gaussian mixtures together with the front end whose features they model."""

from dataclasses import dataclass, field

from robustjit._core import InputError, check
from robustjit.compensate._tdnn import Tdnn
from robustjit.frontend import FrontEnd
from robustjit.hmm import GaussianMixtures

SILENCE = range(3)  # the states of silence come first in every recogniser's model


@dataclass(frozen=True, slots=True, eq=False)
class AcousticModel:
    """One mixture for each state, over the features of `front_end`.

    The English model also has a `tdnn`: a small neural network, which only `auto` consults.
    """

    front_end: FrontEnd
    mixtures: GaussianMixtures
    tdnn: Tdnn | None = field(default=None, repr=False)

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
