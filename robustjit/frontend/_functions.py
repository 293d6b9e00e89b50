"""The front end with its default settings, at the audio's own rate."""

from functools import lru_cache
from typing import Literal

from numpy.typing import ArrayLike

from robustjit._core import Matrix
from robustjit._core.audio import checked_rate
from robustjit.frontend._front_end import FrontEnd


@lru_cache(maxsize=8)
def _default(sample_rate: int, cepstrum: Literal["mfcc", "lpc"]) -> FrontEnd:
    """Remembered, so that its filter bank is built once."""
    return FrontEnd(sample_rate, cepstrum=cepstrum)


def power_spectra(samples: ArrayLike, sample_rate: int) -> Matrix:
    """|FFT|^2 (T, bins) of pre-emphasised Hamming windows, 25 ms every 10 ms."""
    return _default(checked_rate(sample_rate), "mfcc").power_spectra(samples, sample_rate)


def mfcc(samples: ArrayLike, sample_rate: int) -> Matrix:
    """Mel cepstra (T, 13), c0 to c12, 25 ms every 10 ms. `FrontEnd` has the settings.

    >>> import numpy as np
    >>> mfcc(np.sin(np.arange(16000) / 5), 16000).shape
    (98, 13)
    """
    return _default(checked_rate(sample_rate), "mfcc")._audio_cepstra(samples, sample_rate)


def lpcc(samples: ArrayLike, sample_rate: int) -> Matrix:
    """LPC cepstra (T, 13), c0 to c12, 25 ms every 10 ms. `FrontEnd` has the settings."""
    return _default(checked_rate(sample_rate), "lpc")._audio_cepstra(samples, sample_rate)
