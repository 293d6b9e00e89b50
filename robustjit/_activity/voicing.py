"""How clearly each frame has the harmonics of a voice, which clatter, wind and birds lack."""

from functools import lru_cache

import numpy as np
from scipy.ndimage import uniform_filter1d

from robustjit._core import Matrix, Vector, check
from robustjit.frontend import FrontEnd
from robustjit.frontend._front_end import analysis

NOISE_VOICING = 3.0

_F0 = np.geomspace(85.0, 380.0, 64)
_LOWEST, _FULL_WEIGHT, _HIGHEST = 60.0, 1000.0, 2000.0  # Hz
_ENVELOPE = 280.0  # Hz over which the spectrum is averaged, to leave only its harmonics
_STEADY = 0.05  # seconds for which the F0 must hold
_STEP = 31.25  # Hz between bins, in the sum that sets the scale


def voicing(front_end: FrontEnd, power: Matrix) -> Vector:
    """The best comb's response (T,) to the whitened spectra: about 3 in noise, 20 in a vowel."""
    average, combs = _tables(front_end)
    low = power[:, : len(combs)]
    responses = np.sqrt(low / np.maximum(low @ average, 1e-300)) @ combs
    frames = round(_STEADY / front_end.hop) | 1
    return np.asarray(uniform_filter1d(responses, frames, axis=0).max(axis=1))


@lru_cache(maxsize=16)
def _tables(front_end: FrontEnd) -> tuple[Matrix, Matrix]:
    """Averaging is a product, as a running sum would leave loud bins' rounding in the faint."""
    step = front_end.sample_rate / analysis(front_end).fft_size
    hertz = step * np.arange(min(1 + int(_HIGHEST / step), analysis(front_end).bins))[:, None]
    weights = (hertz >= _LOWEST) * _FULL_WEIGHT / np.maximum(hertz, _FULL_WEIGHT) * step / _STEP
    average = uniform_filter1d(np.eye(len(hertz)), int(_ENVELOPE / step) | 1, axis=1)
    combs = weights * np.cos(2 * np.pi * hertz / _F0)
    return check.read_only(average), check.read_only(combs - average @ combs)
