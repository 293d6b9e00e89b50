"""Putting a SPLICE enhancer ahead of a compensation method."""

import numpy as np

from robustjit._arrays import Matrix
from robustjit.asr._observation import Observation, noise_sample
from robustjit.compensate import Compensated, Compensator
from robustjit.splice import Enhancer


def compensate_rest(
    enhancer: Enhancer, compensator: Compensator, speech: Observation, noise: Matrix, frames: int
) -> Compensated:
    """Let `compensator` deal with the noise that `enhancer` leaves in the first `frames`.

    Methods take spectra, so it gets the speech filtered to the enhanced cepstra. Whatever it
    changes in their features is then added to the enhanced features.
    """
    front_end, enhanced = enhancer.front_end, enhancer._features(speech.power, noise)
    power = speech.power * spectral_gains(enhancer, speech.power, enhanced)
    model, features = compensator(power, noise_sample(Observation(power, speech.silent), frames))
    if np.shape(features) != enhanced.shape:  # the recogniser says what is wrong with them
        return Compensated(model, features)
    change = features - front_end.features_from_spectra(power)
    return Compensated(model, front_end._normalized(enhanced) + change)


def spectral_gains(enhancer: Enhancer, power: Matrix, enhanced: Matrix) -> Matrix:
    """The smooth gains (T, bins) on `power` that move its cepstra to those of `enhanced`."""
    front_end = enhancer.front_end
    shifts = enhanced[:, : front_end.coefficients] - front_end.cepstra(power)
    bins = np.arange(power.shape[1])
    shapes = [np.interp(bins, front_end._band_centres, shape) for shape in front_end.to_spectrum.T]
    gains: Matrix = np.exp(np.clip(shifts @ np.array(shapes), -50.0, 50.0))
    return gains
