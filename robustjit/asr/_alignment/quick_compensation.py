"""The core of `auto`, VTS with a frequency warp, which is enough wherever a text fits well.

It does not look for pauses, and it learns the conditions on a small model that is prepared once.
"""

from functools import partial

import numpy as np

from robustjit._core import Matrix
from robustjit.compensate._acoustic_model import SILENCE, AcousticModel
from robustjit.compensate._auto import WARP_TERMS
from robustjit.compensate._cepstral import by_gaussian
from robustjit.compensate._environment_em import EnvironmentEstimator
from robustjit.compensate._frequency_warp import warp_directions
from robustjit.compensate._method import Compensated, Compensator
from robustjit.compensate._vts import in_environment

_ITERATIONS = 3


class WarpedVts:
    """A method for any states of the model that `pooled` was made from."""

    def __init__(self, pooled: AcousticModel) -> None:
        self._estimator = EnvironmentEstimator(pooled, WARP_TERMS)
        self._directions = warp_directions(pooled.front_end, WARP_TERMS)

    def __call__(self, model: AcousticModel, /) -> Compensator:
        return partial(self._compensate, model)

    def _compensate(self, model: AcousticModel, speech: Matrix, noise: Matrix) -> Compensated:
        front_end, estimator = model.front_end, self._estimator
        gain = 1 / max(speech.sum(axis=1).max(), 1e-300)  # keeps faint audio off the floor
        features = front_end.features_from_spectra(speech := gain * speech)
        start = estimator.start(speech, features, gain * noise)
        environment, warp = estimator.improved(start, _ITERATIONS).estimate

        means, centre = by_gaussian(model.mixtures.means).copy(), estimator.merged.centre
        spoken = means[len(SILENCE) * model.mixtures.weights.shape[1] :, : len(centre)]
        blocks = np.kron(np.eye(1 + front_end.deltas), np.tensordot(warp, self._directions, 1))
        spoken += (spoken - centre) @ blocks.T
        return Compensated(in_environment(model, means, environment), features)
