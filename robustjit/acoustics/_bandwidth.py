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
_PASSED = 0.9  # of the frequency of a cliff: its filter has begun to cut above this


class BandwidthCheck(NamedTuple):
    front_end: FrontEnd
    trained: Vector | None  # the model's mean power in each bin, if its features have kept it

    def upper_edge(self, power: Matrix, rate: int) -> float | None:
        """In Hz, if the spectra `power` of audio at `rate` end where the model still has sound."""
        front_end, trained = self
        top = int(
            power.shape[1] * min(1.0, 2 * (front_end.high_hz or np.inf) / front_end.sample_rate)
        )
        if trained is None or (width := top // _BANDS) == 0:
            return None
        per_hertz = analysis(front_end).fft_size / front_end.sample_rate
        levels = power[:, : width * _BANDS].sum(axis=0).reshape(_BANDS, width).sum(axis=1)
        above = np.maximum.accumulate(levels[::-1])[::-1]
        edges = _EDGES[levels[_EDGES - 1] > _CLIFF * above[_EDGES + 2]]
        if rate < front_end.sample_rate:  # it has had its warning
            edges = _EDGES[round(rate / 2 * per_hertz / width) - 1 == _EDGES]
        for edge in edges[-1:]:
            if trained[(edge + 5) * width] > trained[(edge - 2) * width] / 10:
                hertz = (edge + 1) * width / per_hertz
                if rate >= front_end.sample_rate:
                    warnings.warn(
                        f"the audio has nothing above about {round(hertz, -3):.0f} Hz, but the "
                        "model was trained on more: train on audio like it for good results",
                        InputWarning,
                        stacklevel=6,
                    )
                return float(_PASSED * hertz)
        return None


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
