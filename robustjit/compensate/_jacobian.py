"""Jacobian adaptation.

Yamaguchi, Takahashi, Takahashi and Sagayama, "Acoustic Model Adaptation by Taylor Series".
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robustjit import _checks as check
from robustjit import kernels
from robustjit._acoustic import AcousticModel
from robustjit._arrays import Floats, Vector
from robustjit.compensate._cepstral import by_gaussian, checked_cepstrum
from robustjit.compensate._log_add import log_add


@dataclass(frozen=True, slots=True, init=False, eq=False)
class JacobianAdapter:
    """A noisy-speech `model`, linearised around the `noise` it was composed with.

    `noise_share` (gaussians, bands) is g, the noise's power over the total. The Jacobian of a
    mean with respect to the noise is J = F+ diag(g) F, and with respect to the speech I - J.
    `prepare_jacobian` makes one.
    """

    model: AcousticModel
    noise: Vector
    noise_share: NDArray[np.float32]

    def __init__(self, model: AcousticModel, noise: ArrayLike, noise_share: ArrayLike) -> None:
        shape = model.mixtures.weights.size, model.front_end.bands
        share = check.numbers("noise_share", noise_share, shape, least=0.0, most=1.0)
        check.settle(
            self,
            model=model,
            noise=check.sealed(checked_cepstrum("noise", noise, model).copy()),
            noise_share=check.sealed(share.astype(np.float32)),
        )

    def adapt(self, noise: ArrayLike, *, channel: ArrayLike | None = None) -> AcousticModel:
        """Move every static mean to first order: y + J (noise - self.noise) + (I - J) channel.

        `noise` is the new mean cepstrum; `channel` is a shift of the speech's cepstrum.
        """
        front_end, mixtures = self.model.front_end, self.model.mixtures
        shift = checked_cepstrum("noise", noise, self.model) - self.noise
        if channel is not None:
            channel = checked_cepstrum("channel", channel, self.model)
            shift -= channel
        means = kernels.jacobian_update(
            by_gaussian(mixtures.means),
            self.noise_share,
            shift,
            front_end.to_spectrum,
            front_end.to_cepstrum,
        )
        if channel is not None:
            means[:, : len(channel)] += channel
        return AcousticModel(front_end, mixtures._moved(means))

    def jacobians(self) -> Floats:
        """J (N, M, C, C) written out. `adapt` never needs it."""
        front_end = self.model.front_end
        share = self.noise_share.reshape(*self.model.mixtures.weights.shape, 1, -1)
        return (front_end.to_cepstrum * share) @ front_end.to_spectrum


def prepare_jacobian(model: AcousticModel, noise: ArrayLike) -> JacobianAdapter:
    """Compose a clean `model` with a reference noise's mean cepstrum, and linearise it there."""
    noise = checked_cepstrum("noise", noise, model)
    means, to_spectrum = by_gaussian(model.mixtures.means), model.front_end.to_spectrum
    return JacobianAdapter(
        log_add(model, noise), noise, kernels.noise_share(means, noise, to_spectrum)
    )
