"""What the methods that compose cepstra have in common."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from robustjit import kernels
from robustjit._core import Floats, InputError, Matrix, Singles, Vector, check
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.compensate._method import Compensated, Compensator
from robustjit.frontend import FrontEnd
from robustjit.frontend._front_end import spectral_dimensions

LARGEST_CEPSTRUM = 1e6  # far beyond the log of any power
_LEAST_VARIANCE = 1e-8


def require_levels(model: AcousticModel) -> None:
    if model.front_end.normalization != "none":
        raise InputError(
            "composing with noise needs absolute levels, which this model's "
            f"{model.front_end.normalization} normalisation removes: compensate with none or ss"
        )


def checked_cepstrum(name: str, value: ArrayLike, model: AcousticModel) -> Vector:
    shape = (model.front_end.coefficients,)
    return check.numbers(name, value, shape, least=-LARGEST_CEPSTRUM, most=LARGEST_CEPSTRUM)


def checked_noise_variance(value: ArrayLike, model: AcousticModel) -> Vector:
    shape = (spectral_dimensions(model.front_end),)
    return check.numbers("noise_variance", value, shape, least=0.0, most=LARGEST_CEPSTRUM)


def by_gaussian(moments: Floats) -> Matrix:
    """(N, M, D) as the kernels' (G, D)."""
    return moments.reshape(-1, moments.shape[2])


def jacobian_matrices(front_end: FrontEnd, share: Singles) -> Floats:
    """J = F+ diag(g) F (G, C, C), for g (G, bands)."""
    basis = front_end.to_cepstrum.T[..., None] * front_end.to_spectrum[:, None]
    return np.tensordot(share, basis, 1)


def mixed_variances(
    front_end: FrontEnd, variances: Matrix, share: Singles, noise_variance: Vector
) -> Matrix:
    floor = check.read_only(np.full(len(noise_variance), _LEAST_VARIANCE))
    bases = front_end.to_spectrum, front_end.to_cepstrum
    return kernels.mixed_variances(variances, share, check.read_only(noise_variance), floor, *bases)


def composing(model: AcousticModel, compose: Callable[[Matrix], AcousticModel]) -> Compensator:
    """A compensator that leaves the speech alone, and makes a model from the noise's cepstra."""
    require_levels(model)

    def compensate(speech: Matrix, noise: Matrix) -> Compensated:
        noisy = compose(model.front_end.cepstra(noise))
        return Compensated(noisy, model.front_end.features_from_spectra(speech))

    return compensate
