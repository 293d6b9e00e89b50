"""Log-add: speech and noise means added as powers."""

from numpy.typing import ArrayLike

from robustjit import kernels
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.compensate._cepstral import by_gaussian, checked_cepstrum, composing, require_levels
from robustjit.compensate._method import Compensator
from robustjit.hmm._mixtures import with_moments


def log_add(model: AcousticModel, noise: ArrayLike) -> AcousticModel:
    """Compose every static mean s with the noise's mean cepstrum n: F+ log(exp(F s) + exp(F n))."""
    require_levels(model)
    front_end, mixtures = model.front_end, model.mixtures
    clean, noise = by_gaussian(mixtures.means), checked_cepstrum("noise", noise, model)
    means = kernels.log_add(clean, noise, front_end.to_spectrum, front_end.to_cepstrum)
    return AcousticModel(front_end, with_moments(mixtures, means))


def log_add_method(model: AcousticModel) -> Compensator:
    return composing(model, lambda noise: log_add(model, noise.mean(axis=0)))
