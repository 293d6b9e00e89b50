"""From audio to features: spectra, cepstra, deltas, normalisation and spectral subtraction.

`samples` is one channel (n,) with full scale at 1.0. Integer arrays are scaled to that range.
"""

from robustjit._core.audio import Audio, resample
from robustjit.frontend._filters import mel_filters
from robustjit.frontend._framing import frames
from robustjit.frontend._front_end import FrontEnd
from robustjit.frontend._functions import lpcc, mfcc, power_spectra
from robustjit.frontend._noise import lead_in, subtract_noise, track_noise
from robustjit.frontend._trajectories import deltas, normalize

__all__ = [
    "Audio",
    "FrontEnd",
    "deltas",
    "frames",
    "lead_in",
    "lpcc",
    "mel_filters",
    "mfcc",
    "normalize",
    "power_spectra",
    "resample",
    "subtract_noise",
    "track_noise",
]
