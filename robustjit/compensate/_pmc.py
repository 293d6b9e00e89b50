"""Parallel model combination with the log-normal approximation, also known as NOVO."""

import numpy as np
from numpy.typing import ArrayLike

from robustjit import kernels
from robustjit._core import check
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.compensate._cepstral import (
    LARGEST_CEPSTRUM,
    by_gaussian,
    checked_cepstrum,
    composing,
    require_levels,
)
from robustjit.compensate._method import Compensator
from robustjit.hmm._mixtures import with_moments
from robustjit.hmm._restraints import LEAST_VARIANCE


def pmc(
    model: AcousticModel,
    noise: ArrayLike,
    noise_variance: ArrayLike,
    *,
    variance_floor: ArrayLike | None = None,
) -> AcousticModel:
    """Compose static means and variances with one Gaussian over the noise's cepstrum.

    `variance_floor` (coefficients,) bounds the result, and is by default just enough to keep it
    positive.
    """
    require_levels(model)
    front_end, mixtures = model.front_end, model.mixtures
    shape = (front_end.coefficients,)
    floor = np.full(shape, 1e-8) if variance_floor is None else variance_floor
    means, variances = kernels.pmc(
        by_gaussian(mixtures.means),
        by_gaussian(mixtures.variances),
        checked_cepstrum("noise", noise, model),
        check.numbers("noise_variance", noise_variance, shape, least=0.0, most=LARGEST_CEPSTRUM),
        front_end.to_spectrum,
        front_end.to_cepstrum,
        check.numbers("variance_floor", floor, shape, least=LEAST_VARIANCE),
    )
    return AcousticModel(front_end, with_moments(mixtures, means, variances))


def pmc_method(model: AcousticModel) -> Compensator:
    # A short sample understates the noise's variance, so nothing may end up narrower than the
    # narrowest clean Gaussian.
    floor = by_gaussian(model.mixtures.variances).min(axis=0)[: model.front_end.coefficients]
    return composing(
        model, lambda noise: pmc(model, noise.mean(axis=0), noise.var(axis=0), variance_floor=floor)
    )
