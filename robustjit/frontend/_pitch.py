"""Features of a pitch track, which do not depend on how high the speaker's voice is."""

import numpy as np

from robustjit import kernels
from robustjit._core import Matrix, Vector, check
from robustjit.pitch import MethodName, track

_HOP = 0.01
_STEEPEST = 4.0  # octaves a second. Beyond that the track has jumped, or is guessing.


def pitch_features(audio: Vector, sample_rate: int, method: MethodName, times: Vector) -> Matrix:
    """The slope of log F0, and the vote strength as a confidence, (T, 2) at `times` in seconds."""
    found = track(audio, sample_rate, method, hop=_HOP)
    slopes = kernels.deltas(check.read_only(np.log2(found.f0)[:, None]), 2)[:, 0] / _HOP
    columns = np.clip(slopes, -_STEEPEST, _STEEPEST), found.confidence
    return np.column_stack([np.interp(times, found.times, column) for column in columns])
