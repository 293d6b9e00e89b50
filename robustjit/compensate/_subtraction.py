"""Spectral subtraction ahead of another method, with the settings of Yamaguchi et al."""

from robustjit._core import Matrix
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.compensate._method import Compensated, Compensator, Method
from robustjit.frontend import subtract_noise

_AVERAGED = 0.160  # seconds at the end of the noise sample that give the spectrum to subtract


def with_subtraction(method: Method) -> Method:
    """Subtract the noise from the speech, and let `method` deal with the residual noise."""

    def prepare(model: AcousticModel) -> Compensator:
        inner = method(model)
        frames = max(1, round(_AVERAGED / model.front_end.hop))

        def compensate(speech: Matrix, noise: Matrix) -> Compensated:
            spectrum = noise[-frames:].mean(axis=0)
            enhanced = subtract_noise(speech, spectrum)
            return inner(enhanced, subtract_noise(noise, spectrum, alpha=1.5, beta=0.1))

        return compensate

    return prepare
