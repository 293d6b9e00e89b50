import numpy as np

from robustjit._core import Singles, Vector
from robustjit.kernels._search.ctc.frames import TIE


def frame_peaks(scores: Singles) -> tuple[Singles, Vector, Singles, float]:
    peaks = scores.max(axis=1)
    masses = np.exp(scores - peaks[:, None]).sum(axis=1)
    lower = np.where(scores < peaks[:, None], scores, -np.inf).max(axis=1)
    extent = np.inf if np.isnan(peaks).any() else float(abs(peaks).max(initial=0))
    return peaks, -np.log(masses, dtype=np.float64), np.where(masses < TIE, lower, peaks), extent
