"""How much a noise varies, judged from a short sample."""

import numpy as np

from robustjit._core import Matrix, Vector
from robustjit.frontend import FrontEnd
from robustjit.frontend._front_end import features_from_cepstra
from robustjit.frontend._noise import white_noise_variance

PRIOR_FRAMES = 4.0
_INFLATION = 1.3  # a real noise's variance over that of white noise


def noise_variance(front_end: FrontEnd, cepstra: Matrix) -> Vector:
    """Of the cepstrum and its slopes. A short sample understates it, hence the prior."""
    squares = (features_from_cepstra(front_end, cepstra - cepstra.mean(axis=0)) ** 2).sum(axis=0)
    prior = PRIOR_FRAMES * _INFLATION * white_noise_variance(front_end)
    return np.asarray((squares + prior) / (len(cepstra) + PRIOR_FRAMES))
