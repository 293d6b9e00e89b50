"""Noticing audio that was once at a lower rate, or went through a telephone."""

import warnings

import numpy as np

from robustjit._acoustic import AcousticModel
from robustjit._arrays import Matrix, Vector
from robustjit._errors import InputWarning

_BANDS = 32
_CLIFF = 10**2.5  # in power, within three bands: speech and noise fall more gently
_EDGES = np.arange(_BANDS // 4, _BANDS * 3 // 4)  # where a loss matters


def model_spectrum(model: AcousticModel) -> Vector | None:
    """The mean power in each bin, if the features have kept it."""
    front_end, mixtures = model.front_end, model.mixtures
    if front_end.normalization != "none":
        return None
    cepstrum = np.einsum(
        "nm,nmc->c", mixtures.weights, mixtures.means[..., : front_end.coefficients]
    )
    bands = front_end.to_spectrum @ cepstrum / len(mixtures.weights)
    spectrum: Vector = np.exp(
        np.interp(np.arange(front_end._bins), front_end._band_centres, bands - bands.max())
    )
    return spectrum


def warn_if_narrow(power: Matrix, trained: Vector | None, model: AcousticModel) -> None:
    """Of a cliff in the spectra `power`, above which the model still has sound."""
    front_end = model.front_end
    top = int(front_end._bins * min(1.0, 2 * (front_end.high_hz or np.inf) / front_end.sample_rate))
    if trained is None or (width := top // _BANDS) == 0:
        return
    heard = power[:, : width * _BANDS].sum(axis=0).reshape(_BANDS, width).sum(axis=1)
    above = np.maximum.accumulate(heard[::-1])[::-1]
    for edge in _EDGES[heard[_EDGES - 1] > _CLIFF * above[_EDGES + 2]][-1:]:
        if trained[(edge + 5) * width] > trained[(edge - 2) * width] / 10:
            hertz = round((edge + 1) * width * front_end.sample_rate / front_end._fft_size, -3)
            warnings.warn(
                f"the audio has nothing above about {hertz:.0f} Hz, but the model was trained on "
                "more: train on audio like it for good results",
                InputWarning,
                stacklevel=4,
            )
