"""Finding the noise in power spectra, and taking it out."""

from numpy.typing import ArrayLike

from robustjit import _checks as check
from robustjit import kernels
from robustjit._arrays import Matrix

_SPEECH_DB = 6.0
_LEAST_FRAMES = 5


def lead_in(power: ArrayLike, frames: int = 25) -> Matrix:
    """The power spectra of the noise before the speech: the first `frames` of `power` (T, bins)."""
    power = check.numbers("power", power, ("T", "bins"), least=0.0)
    frames = check.integer("frames", frames, 1)
    return power[:frames]


def subtract_noise(
    power: ArrayLike, noise: ArrayLike, *, alpha: float = 2.5, beta: float = 0.3
) -> Matrix:
    """Spectral subtraction, max(Y - alpha N, beta Y), of `noise` (bins,) from `power` (T, bins).

    >>> subtract_noise([[10.0, 2.0]], [1.0, 1.0])
    array([[7.5, 0.6]])
    """
    power = check.numbers("power", power, ("T", "bins"), least=0.0)
    noise = check.numbers("noise", noise, (power.shape[1],), least=0.0)
    alpha, beta = check.real("alpha", alpha, 0.0), check.real("beta", beta, 0.0, 1.0)
    return kernels.subtract_spectrum(power, noise, alpha, beta)
