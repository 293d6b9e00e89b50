"""The methods that learn their conditions from the utterance itself."""

import numpy as np

from robustjit._core import Matrix
from robustjit.compensate._acoustic_model import SILENCE, AcousticModel
from robustjit.compensate._cepstral import by_gaussian, require_levels
from robustjit.compensate._environment_em import EnvironmentEstimator
from robustjit.compensate._frequency_warp import warp_slopes
from robustjit.compensate._method import Compensated, Compensator, uncompensated
from robustjit.compensate._vts import in_environment

_WARP_TERMS = 3


def vts_method(model: AcousticModel) -> Compensator:
    return _estimating(model, warp_terms=0)


def auto_method(model: AcousticModel) -> Compensator:
    """`vts` with a frequency warp. Normalised features have lost the levels that it needs."""
    if model.front_end.normalization != "none":
        return uncompensated(model)
    return _estimating(model, warp_terms=_WARP_TERMS)


def _estimating(model: AcousticModel, *, warp_terms: int) -> Compensator:
    require_levels(model)
    estimator, means = EnvironmentEstimator(model, warp_terms), by_gaussian(model.mixtures.means)
    slopes = warp_slopes(model.front_end, means, estimator.merged.centre, warp_terms)
    slopes[:, : len(SILENCE) * model.mixtures.weights.shape[1]] = 0.0

    def compensate(speech: Matrix, noise: Matrix) -> Compensated:
        features = model.front_end.features_from_spectra(speech)
        environment, warp = estimator(speech, features, noise)
        warped = means + np.tensordot(warp, slopes, 1) if warp_terms else means
        return Compensated(in_environment(model, warped, environment), features)

    return compensate
