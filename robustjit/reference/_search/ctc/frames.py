import numpy as np

from robustjit._core import Singles, Vector


def frame_peaks(scores: Singles) -> tuple[Singles, Vector]:
    peaks = scores.max(axis=1)
    return peaks, -np.log(np.exp(scores - peaks[:, None]).sum(axis=1), dtype=np.float64)
