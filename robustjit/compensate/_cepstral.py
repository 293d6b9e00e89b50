"""What the methods that compose cepstra have in common."""

from collections.abc import Callable

from numpy.typing import ArrayLike

from robustjit import _checks as check
from robustjit._acoustic import AcousticModel
from robustjit._arrays import Floats, Matrix, Vector
from robustjit._errors import InputError
from robustjit.compensate._method import Compensated, Compensator

LARGEST_CEPSTRUM = 1e6  # far beyond the log of any power


def require_levels(model: AcousticModel) -> None:
    if model.front_end.normalization != "none":
        raise InputError(
            "composing with noise needs absolute levels, which this model's "
            f"{model.front_end.normalization} normalisation removes: compensate with none or ss"
        )


def checked_cepstrum(name: str, value: ArrayLike, model: AcousticModel) -> Vector:
    shape = (model.front_end.coefficients,)
    return check.numbers(name, value, shape, least=-LARGEST_CEPSTRUM, most=LARGEST_CEPSTRUM)


def by_gaussian(moments: Floats) -> Matrix:
    """(N, M, D) as the kernels' (G, D)."""
    return moments.reshape(-1, moments.shape[2])


def composing(model: AcousticModel, compose: Callable[[Matrix], AcousticModel]) -> Compensator:
    """A compensator that leaves the speech alone, and makes a model from the noise's cepstra."""
    require_levels(model)

    def compensate(speech: Matrix, noise: Matrix) -> Compensated:
        front_end = model.front_end
        return Compensated(
            compose(front_end.cepstra(noise)), front_end.features_from_spectra(speech)
        )

    return compensate
