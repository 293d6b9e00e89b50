"""Vector Taylor series: every mean and variance, linearised at each Gaussian's own mean.

Moreno, Raj and Stern, "A Vector Taylor Series Approach for Environment-Independent Speech
Recognition", 1996; Li, Deng, Yu, Gong and Acero, "A Unified Framework of HMM Adaptation with Joint
Compensation of Additive and Convolutive Distortions", 2009.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from robustjit import kernels
from robustjit._core import Matrix, Singles, Vector, check
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.compensate._cepstral import (
    by_gaussian,
    checked_cepstrum,
    checked_noise_variance,
    mixed_variances,
    require_levels,
)
from robustjit.frontend import FrontEnd
from robustjit.hmm._mixtures import with_moments

# Y^p = S^p + N^p. At 1 powers add, and at 1/2 amplitudes do, which is the usual phase term. A
# softer sum also stands in for averaging over each Gaussian's spread.
EXPONENT = 0.4


class Environment(NamedTuple):
    """What lies between the speech and its recording, as cepstra."""

    noise: Vector
    noise_variance: Vector  # of the noise's cepstrum, then of each order of its slopes
    channel: Vector


class Moments(NamedTuple):
    means: Matrix
    variances: Matrix
    noise_share: Singles


def vts(
    model: AcousticModel,
    noise: ArrayLike,
    noise_variance: ArrayLike,
    *,
    channel: ArrayLike | None = None,
) -> AcousticModel:
    """Compose static and dynamic means and variances with a known noise and `channel`.

    `noise` is its mean cepstrum. `noise_variance` is that of its features, slopes included.
    """
    require_levels(model)
    channel = np.zeros(model.front_end.coefficients) if channel is None else channel
    noise = checked_cepstrum("noise", noise, model)
    variance = checked_noise_variance(noise_variance, model)
    environment = Environment(noise, variance, checked_cepstrum("channel", channel, model))
    clean = by_gaussian(model.mixtures.means), by_gaussian(model.mixtures.variances)
    means, variances, _ = noisy_moments(model.front_end, *clean, environment)
    return AcousticModel(model.front_end, with_moments(model.mixtures, means, variances))


def noisy_moments(
    front_end: FrontEnd, means: Matrix, variances: Matrix, environment: Environment
) -> Moments:
    to_spectrum, to_cepstrum = front_end.to_spectrum, front_end.to_cepstrum
    softer = check.read_only(to_spectrum * EXPONENT), check.read_only(to_cepstrum / EXPONENT)
    means, noise = check.read_only(means), check.read_only(environment.noise - environment.channel)
    share = check.read_only(kernels.noise_share(means, noise, softer[0]))
    noisy = kernels.log_add(means, noise, *softer)
    noisy[:, : len(noise)] += environment.channel
    # A slope spans several frames, the loudest of which the noise masks less than it does the mean.
    masked = check.read_only(noisy), check.read_only(share * share), front_end.deltas
    noisy = kernels.masked_slopes(*masked, to_spectrum, to_cepstrum)
    variances = mixed_variances(front_end, variances, share, environment.noise_variance)
    return Moments(noisy, variances, share)
