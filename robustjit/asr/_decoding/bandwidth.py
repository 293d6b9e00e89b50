"""Noticing audio that was once at a lower rate, or went through a telephone."""

import warnings
from typing import NamedTuple

import numpy as np

from robustjit._core import InputWarning, Matrix, Vector
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.frontend import FrontEnd
from robustjit.frontend._front_end import analysis

_BANDS = 32
_CLIFF = 10**2.5  # in power, within three bands: speech and noise fall more gently
_EDGES = np.arange(_BANDS // 4, _BANDS * 3 // 4)  # where a loss matters


class BandwidthCheck(NamedTuple):
    front_end: FrontEnd
    trained: Vector | None  # the model's mean power in each bin, if its features have kept it

    def warn_if_narrow(self, power: Matrix) -> None:
        """Of a cliff in the spectra `power`, above which the model still has sound."""
        front_end, trained = self
        top = int(
            power.shape[1] * min(1.0, 2 * (front_end.high_hz or np.inf) / front_end.sample_rate)
        )
        if trained is None or (width := top // _BANDS) == 0:
            return
        levels = power[:, : width * _BANDS].sum(axis=0).reshape(_BANDS, width).sum(axis=1)
        above = np.maximum.accumulate(levels[::-1])[::-1]
        for edge in _EDGES[levels[_EDGES - 1] > _CLIFF * above[_EDGES + 2]][-1:]:
            if trained[(edge + 5) * width] > trained[(edge - 2) * width] / 10:
                hertz = round(
                    (edge + 1) * width * front_end.sample_rate / analysis(front_end).fft_size, -3
                )
                warnings.warn(
                    f"the audio has nothing above about {hertz:.0f} Hz, but the model was trained "
                    "on more: train on audio like it for good results",
                    InputWarning,
                    stacklevel=4,
                )


def bandwidth_check(model: AcousticModel) -> BandwidthCheck:
    front_end, mixtures = model.front_end, model.mixtures
    if front_end.normalization != "none":
        return BandwidthCheck(front_end, None)
    cepstrum = np.einsum(
        "nm,nmc->c", mixtures.weights, mixtures.means[..., : front_end.coefficients]
    )
    bands = front_end.to_spectrum @ cepstrum / len(mixtures.weights)
    bins, centres = np.arange(analysis(front_end).bins), analysis(front_end).band_centres
    return BandwidthCheck(front_end, np.exp(np.interp(bins, centres, bands - bands.max())))
