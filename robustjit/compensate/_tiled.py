"""Gaussians in float32 tiles, on which recognition composes, scores and learns its conditions."""

from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from robustjit._core import Indices, Matrix, Singles, Vector, check
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.compensate._cepstral import by_gaussian
from robustjit.compensate._frequency_warp import WARP_TERMS, warp_directions
from robustjit.compensate._vts import EXPONENT, Environment
from robustjit.frontend import FrontEnd
from robustjit.frontend._filters import cosines
from robustjit.frontend._front_end import spectral_dimensions
from robustjit.hmm._mixtures import with_moments
from robustjit.hmm._tiles import tiled, tiled_moments
from robustjit.kernels._noise import tiled_vts as kernel
from robustjit.kernels._vectors.lanes import WIDE


class Estimate(NamedTuple):
    environment: Environment
    warp: Vector


class TiledGaussians(NamedTuple):
    """Clean ones. The warp stretches the `movable` about the `centre` of their features."""

    front_end: FrontEnd
    moments: Singles
    movable: Singles
    centre: Vector

    def in_conditions(
        self, estimate: Estimate, origin: Vector | float = 0.0, jacobians: Singles | None = None
    ) -> Singles:
        """Their moments in those conditions, with the means measured from `origin`."""
        (noise, variance, channel), warp = estimate
        count, (directions, bases) = len(noise), _bases(self.front_end)
        stretch = (warp @ directions[: len(warp)]).reshape(count, count)
        conditions = np.zeros((3, len(variance)))
        conditions[kernel.PIVOT] = (self.centre.reshape(-1, count) @ stretch.T).ravel()
        conditions[kernel.CHANNEL, :count] = channel
        conditions[kernel.CHANNEL] -= origin
        conditions[kernel.NOISE_VARIANCE] = variance
        spectrum = self.front_end.to_spectrum @ (noise - channel) * EXPONENT
        given = (
            stretch.astype(np.float32),
            conditions.astype(np.float32),
            spectrum.astype(np.float32),
        )
        if jacobians is None:
            jacobians = np.empty((1, count, count, WIDE), np.float32)
        return kernel.tiled_vts(self.moments, self.movable, *given, *bases, jacobians)


class TiledModel(NamedTuple):
    """The Gaussians that a `clean` model uses, and their `places` among all."""

    clean: AcousticModel
    places: Indices
    gaussians: TiledGaussians

    @classmethod
    def of(cls, clean: AcousticModel, centre: Vector) -> Self:
        mixtures, width = clean.mixtures, spectral_dimensions(clean.front_end)
        places = np.flatnonzero(mixtures.weights)
        moments = (by_gaussian(x)[places, :width] for x in (mixtures.means, mixtures.variances))
        movable = tiled((places >= clean.silent_states * mixtures.weights.shape[1]) * 1.0)
        gaussians = TiledGaussians(clean.front_end, tiled_moments(*moments), movable, centre)
        return cls(clean, check.read_only(places), gaussians)

    def in_conditions(self, estimate: Estimate) -> AcousticModel:
        """As `vts` would give it after the warp, to about six digits."""
        mixtures, tiles = self.clean.mixtures, self.gaussians.in_conditions(estimate)
        noisy = np.empty((2, mixtures.weights.size, mixtures.means.shape[2]))
        for side, clean in enumerate((mixtures.means, mixtures.variances)):
            kernel.untile(tiles, side, self.places, by_gaussian(clean), noisy[side])
        return AcousticModel(self.clean.front_end, with_moments(mixtures, noisy[0], noisy[1]))


@lru_cache(maxsize=16)
def _bases(front_end: FrontEnd) -> tuple[Matrix, tuple[Singles, Singles, Singles, Singles]]:
    """The warp's directions, each as a row, and then the fixed matrices of `tiled_vts`."""
    to_spectrum, to_cepstrum = front_end.to_spectrum * EXPONENT, front_end.to_cepstrum / EXPONENT
    waves = cosines(front_end.bands, 2 * front_end.coefficients - 1).T
    first = waves[: front_end.coefficients, 0]
    factors = np.outer(to_cepstrum[:, 0] / first, to_spectrum[0] / first) / 2
    a, b, c, d = (x.astype(np.float32, "C") for x in (to_spectrum, to_cepstrum, waves, factors))
    return warp_directions(front_end, WARP_TERMS).reshape(WARP_TERMS, -1), (a, b, c, d)
