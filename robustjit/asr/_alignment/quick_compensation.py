"""The core of `auto`, VTS with a frequency warp, which is enough wherever a text fits well.

It does not look for pauses, and it learns the conditions on a small model that is prepared once.
"""

from functools import partial

from robustjit._core import Matrix
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.compensate._environment_em import EnvironmentEstimator
from robustjit.compensate._frequency_warp import WARP_TERMS
from robustjit.compensate._method import Compensated, Compensator
from robustjit.compensate._tiled import TiledModel

_ITERATIONS = 3


class WarpedVts:
    """A method for any states of the model that `pooled` was made from."""

    def __init__(self, pooled: AcousticModel) -> None:
        self._estimator = EnvironmentEstimator(pooled, WARP_TERMS)

    def __call__(self, model: AcousticModel, /) -> Compensator:
        return partial(self._compensate, TiledModel.of(model, self._estimator.merged.centre))

    def _compensate(self, model: TiledModel, speech: Matrix, noise: Matrix) -> Compensated:
        gain = 1 / max(speech.sum(axis=1).max(), 1e-300)  # keeps faint audio off the floor
        features = model.clean.front_end.features_from_spectra(speech := gain * speech)
        start = self._estimator.start(speech, features, gain * noise)
        estimate = self._estimator.improved(start, _ITERATIONS).estimate
        return Compensated(model.heard(estimate), features)
