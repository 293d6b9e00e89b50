"""Jacobian adaptation from the nearest of a fixed grid of reference noises.

A linearisation holds only near its reference, and users have no reference to give. So the grid
is synthetic: smooth spectra of several tilts, at levels that span the model's own.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from robustjit._core import Matrix, check
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.compensate._cepstral import composing, require_levels
from robustjit.compensate._jacobian import JacobianAdapter, prepare_jacobian
from robustjit.compensate._method import Compensator
from robustjit.compensate._noise_variance import noise_variance
from robustjit.frontend._front_end import analysis
from robustjit.hmm._mixtures import with_moments

_DB = np.log(10) / 10
_TILTS = (0.0, -3.0, -6.0, -9.0)  # dB an octave: white, pink, brown and steeper
_LEVELS = np.arange(-80.0, 31.0, 5.0)  # dB from the model's loudest Gaussian
_FLAT_BELOW_HZ = 100.0
_FLOOR = 0.85  # of a clean variance: a short sample and the linearisation both understate it
_CACHE_SIZE = 32  # references held ready at once


def reference_noises(model: AcousticModel) -> Matrix:
    """The grid, as mean cepstra (references, coefficients)."""
    front_end, mixtures = model.front_end, model.mixtures
    hertz = np.fft.rfftfreq(analysis(front_end).fft_size, 1 / front_end.sample_rate)
    emphasis = abs(1 - front_end.preemphasis * np.exp(-2j * np.pi * hertz / front_end.sample_rate))
    octaves = np.log2(np.maximum(hertz / _FLAT_BELOW_HZ, 1.0))
    shapes = front_end.cepstra(emphasis**2 * np.exp(np.outer(_TILTS, octaves) * _DB))
    references = np.repeat(shapes, len(_LEVELS), axis=0)
    loudest = mixtures.means[mixtures.weights > 0, 0].max()
    references[:, 0] = loudest + np.tile(_LEVELS, len(shapes)) * _DB / front_end.to_spectrum[0, 0]
    return references


@dataclass(frozen=True, slots=True, kw_only=True)
class Jacobian:
    """The method `jacobian`, with the options of `JacobianAdapter.adapt`.

    Where the nearest reference's `error` is above `tolerance` dB, it linearises afresh.
    """

    second_order: bool = False
    variances: bool = False
    deltas: bool = False
    tolerance: float = math.inf

    def __post_init__(self) -> None:
        check.real("tolerance", self.tolerance, 0.0, math.inf)

    def __call__(self, model: AcousticModel, /) -> Compensator:
        require_levels(model)
        front_end, references = model.front_end, reference_noises(model)
        # F's columns are orthogonal, so weighted cepstral distance is log-spectral distance.
        weights = (front_end.to_spectrum**2).sum(axis=0)

        @lru_cache(maxsize=_CACHE_SIZE)
        def prepared(index: int) -> JacobianAdapter:
            return prepare_jacobian(model, references[index])

        def adapt(cepstra: Matrix) -> AcousticModel:
            noise = cepstra.mean(axis=0)
            adapter = prepared(int(np.argmin((references - noise) ** 2 @ weights)))
            if self.tolerance < math.inf and adapter.error(noise) > self.tolerance:
                adapter = prepare_jacobian(model, noise)
            spread = noise_variance(front_end, cepstra) if self.variances else None
            noisy = adapter.adapt(
                noise, second_order=self.second_order, deltas=self.deltas, noise_variance=spread
            )
            if spread is None:
                return noisy
            variances = np.maximum(noisy.mixtures.variances, _FLOOR * model.mixtures.variances)
            floored = with_moments(noisy.mixtures, noisy.mixtures.means, variances)
            return AcousticModel(front_end, floored)

        return composing(model, adapt)
