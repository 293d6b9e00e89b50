"""How much a noise varies, judged from a short sample."""

from functools import lru_cache

import numpy as np

from robustjit._core import Matrix, Vector, check
from robustjit.frontend import FrontEnd
from robustjit.frontend._front_end import analysis, features_from_cepstra

PRIOR_FRAMES = 4.0
_INFLATION = 1.3  # a real noise's variance over that of white noise


def noise_variance(front_end: FrontEnd, cepstra: Matrix) -> Vector:
    """Of the cepstrum and its slopes. A short sample understates it, hence the prior."""
    squares = (features_from_cepstra(front_end, cepstra - cepstra.mean(axis=0)) ** 2).sum(axis=0)
    prior = PRIOR_FRAMES * _INFLATION * white_noise_variance(front_end)
    return np.asarray((squares + prior) / (len(cepstra) + PRIOR_FRAMES))


@lru_cache(maxsize=16)
def white_noise_variance(front_end: FrontEnd) -> Vector:
    rate, framing = front_end.sample_rate, analysis(front_end).framing
    length = framing.window_samples + 400 * framing.hop_samples
    white = front_end.power_spectra(np.random.default_rng(0).normal(size=length), rate)
    variance: Vector = front_end.features_from_spectra(white).var(axis=0)
    return check.read_only(variance)
