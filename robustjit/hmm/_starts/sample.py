"""A part of the data that is enough to compare starts on."""

from itertools import pairwise

import numpy as np

from robustjit.hmm._sequences import Data
from robustjit.hmm._starts.views import middles

_STRETCH = 64  # frames
_WILDEST = 16  # values, whose frames are added


def sample_of(data: Data, size: int) -> Data:
    """About `size` frames: stretches from all over, and the wildest, which may need a state."""
    if len(data) <= size:
        return data.joined()
    firsts = np.linspace(0, len(data) - _STRETCH, size // _STRETCH).astype(np.int64)
    spans = [(first, first + _STRETCH) for first in firsts.tolist()]
    for frame in _wildest(data):
        if frame - firsts[firsts.searchsorted(frame, "right") - 1] >= _STRETCH:
            spans.append((frame, frame + 1))
    bounds: list[tuple[int, int]] = []
    for start, stop in sorted(spans):
        inside = data.offsets[slice(*data.offsets.searchsorted([start + 1, stop]))]
        bounds += pairwise([start, *inside.tolist(), stop])
    return data.stretches(bounds).joined()


def _wildest(data: Data) -> list[int]:
    usual = data.sample(256)
    middle = middles(usual)
    scales = middles(abs(usual - middle))
    scales, found, stop = np.where(scales > 1e-50, scales, np.inf), [], 0
    for batch in data.batches(1):
        distances = np.fmax(abs(np.asarray(batch.frames()) - middle) / scales, 0.0)
        flat = distances.ravel()
        for place in np.argpartition(-flat, min(_WILDEST, len(flat) - 1))[:_WILDEST]:
            found.append((flat[place], stop + int(place) // data.dims))
        found = sorted(found)[-_WILDEST:]
        stop += len(batch)
    return sorted({frame for _, frame in found})
