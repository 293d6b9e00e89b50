"""Jacobian adaptation.

Yamaguchi, Takahashi, Takahashi and Sagayama, "Acoustic Model Adaptation by Taylor Series".
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robustjit import kernels
from robustjit._core import Floats, Vector, check
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.compensate._cepstral import (
    by_gaussian,
    checked_cepstrum,
    checked_noise_variance,
    jacobian_matrices,
    mixed_variances,
)
from robustjit.compensate._log_add import log_add
from robustjit.hmm._mixtures import with_moments


@dataclass(frozen=True, init=False, eq=False)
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
        noise = check.read_only(checked_cepstrum("noise", noise, model).copy())
        singles = check.read_only(share.astype(np.float32))
        check.set_frozen_fields(self, model=model, noise=noise, noise_share=singles)

    def adapt(
        self,
        noise: ArrayLike,
        *,
        channel: ArrayLike | None = None,
        second_order: bool = False,
        deltas: bool = False,
        noise_variance: ArrayLike | None = None,
    ) -> AcousticModel:
        """Move every static mean to first order: y + J (noise - self.noise) + (I - J) channel.

        `noise` is the new mean cepstrum; `channel` is a shift of the speech's cepstrum. With d the
        shift of the noise's log spectrum against the speech's, `second_order` adds
        F+ (g (1 - g) d^2 / 2). `deltas` multiplies the slopes' means by I - J. Given the
        `noise_variance` of its features, slopes included, the variances adapt too.
        """
        front_end, mixtures = self.model.front_end, self.model.mixtures
        bases = front_end.to_spectrum, front_end.to_cepstrum
        shift, share = self._shift(noise, channel), self.noise_share
        if second_order or deltas or noise_variance is not None:
            change = self._curvature * (front_end.to_spectrum @ shift).astype(np.float32)
        if second_order:  # g halfway along the shift
            share = check.read_only(share + change * np.float32(0.5))
        means = kernels.jacobian_update(by_gaussian(mixtures.means), share, shift, *bases)
        if channel is not None:
            means[:, : len(shift)] += checked_cepstrum("channel", channel, self.model)
        variances = None
        if deltas or noise_variance is not None:  # g at the end of the shift
            share = check.read_only(np.clip(self.noise_share + change, 0, 1))
        if deltas:
            means = kernels.masked_slopes(check.read_only(means), share, front_end.deltas, *bases)
        if noise_variance is not None:
            spread = checked_noise_variance(noise_variance, self.model)
            variances = mixed_variances(front_end, by_gaussian(mixtures.variances), share, spread)
        return AcousticModel(front_end, with_moments(mixtures, means, variances))

    def error(self, noise: ArrayLike, *, channel: ArrayLike | None = None) -> float:
        """About how far first-order means would lie from exact ones: dB, RMS over all bands.

        It is the size of the second-order term, and costs the same for a model of any size.
        """
        spectrum = self.model.front_end.to_spectrum @ self._shift(noise, channel)
        return float(np.sqrt(np.mean(self._mean_square_curvature * spectrum**4)) * 5 / np.log(10))

    def jacobians(self) -> Floats:
        """J (N, M, C, C) written out. `adapt` never needs it."""
        matrices = jacobian_matrices(self.model.front_end, self.noise_share)
        return matrices.reshape(*self.model.mixtures.weights.shape, *matrices.shape[1:])

    def _shift(self, noise: ArrayLike, channel: ArrayLike | None) -> Vector:
        shift = checked_cepstrum("noise", noise, self.model) - self.noise
        if channel is not None:
            shift -= checked_cepstrum("channel", channel, self.model)
        return shift

    @cached_property
    def _curvature(self) -> NDArray[np.float32]:
        """g (1 - g): the slope of g."""
        return check.read_only(self.noise_share * (np.float32(1) - self.noise_share))

    @cached_property
    def _mean_square_curvature(self) -> Vector:
        used = self._curvature[self.model.mixtures.weights.ravel() > 0]
        squares: Vector = np.mean(used**2, axis=0, dtype=np.float64)
        return check.read_only(squares)


def prepare_jacobian(model: AcousticModel, noise: ArrayLike) -> JacobianAdapter:
    """Compose a clean `model` with a reference noise's mean cepstrum, and linearise it there."""
    noise = checked_cepstrum("noise", noise, model)
    means, to_spectrum = by_gaussian(model.mixtures.means), model.front_end.to_spectrum
    noisy = log_add(model, noise)
    return JacobianAdapter(noisy, noise, kernels.noise_share(means, noise, to_spectrum))
