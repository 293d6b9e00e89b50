"""An HMM whose states emit from Gaussian mixtures."""

from dataclasses import dataclass
from functools import cached_property

from numpy.typing import ArrayLike

from robustjit._core import Matrix, Vector, check
from robustjit.hmm._emissions.full import FullMixtures
from robustjit.hmm._mixtures import GaussianMixtures
from robustjit.hmm._model import Model
from robustjit.hmm._transitions import Transitions


@dataclass(frozen=True, init=False, eq=False)
class GaussianHMM(Model[GaussianMixtures | FullMixtures]):
    """`log_init` (N,), `log_trans` (N, N) and N `mixtures`, which are its `emission`."""

    log_init: Vector
    log_trans: Matrix
    mixtures: GaussianMixtures | FullMixtures

    def __init__(
        self, log_init: ArrayLike, log_trans: Transitions, mixtures: GaussianMixtures | FullMixtures
    ) -> None:
        super().__init__(log_init, log_trans, mixtures)
        check.set_frozen_fields(self, mixtures=mixtures)

    @cached_property
    def emission(self) -> GaussianMixtures | FullMixtures:  # type: ignore[override]
        return self.mixtures
