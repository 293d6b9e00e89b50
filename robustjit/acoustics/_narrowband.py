"""Recognising audio that lacks the model's upper frequencies, such as a telephone's.

Both the audio and the model get the level of the last band that is heard in all bands above it.
For the model that is a linear map of the cepstrum, so nothing needs to be trained again.
"""

import numpy as np

from robustjit._core import Matrix
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.frontend import FrontEnd
from robustjit.frontend._front_end import analysis, spectral_dimensions
from robustjit.hmm import GaussianMixtures


def last_band(front_end: FrontEnd, hertz: float) -> int | None:
    """Of those wholly under `hertz`, unless too few or all of them are."""
    edge = hertz * analysis(front_end).fft_size / front_end.sample_rate
    band = int(analysis(front_end).band_centres.searchsorted(edge)) - 2
    return band if front_end.bands // 3 < band < front_end.bands - 2 else None


def levelled_spectra(front_end: FrontEnd, power: Matrix, band: int) -> Matrix:
    low, _, high = np.ceil(analysis(front_end).band_centres[band - 1 : band + 2]).astype(int)
    levelled = power.copy()
    levelled[:, high:] = np.average(
        power[:, low : high + 1], 1, np.hanning(high - low + 3)[1:-1], keepdims=True
    )
    return levelled


def levelled_model(model: AcousticModel, band: int) -> AcousticModel:
    front_end, old, width = model.front_end, model.mixtures, spectral_dimensions(model.front_end)
    block = front_end.to_cepstrum @ front_end.to_spectrum[np.arange(front_end.bands).clip(0, band)]
    matrix = np.eye(front_end.dimensions)
    matrix[:width, :width] = np.kron(np.eye(1 + front_end.deltas), block)
    means, flat = old.means @ matrix.T, front_end.cepstra(np.ones((1, analysis(front_end).bins)))[0]
    means[..., : len(flat)] += flat - block @ flat  # wider bands gather more of the same level
    variances = old.variances @ matrix.T**2
    return AcousticModel(front_end, GaussianMixtures(old.weights, means, variances))
