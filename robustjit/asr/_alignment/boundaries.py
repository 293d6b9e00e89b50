"""From a path's frames to the times of its boundaries."""

import numpy as np

from robustjit import kernels
from robustjit._core import Mask, Matrix, Vector
from robustjit.acoustics._scores import Acoustics

_POSTERIOR_SCALE = 0.1  # frames are not independent, as their scores assume
_LAG = 0.003  # seconds by which boundaries come late

# A frame's slopes reach into the frames around it, and a room rings on, so words spill into pauses.
_SPILL_BEFORE, _SPILL_AFTER = 0.02, 0.03  # seconds, and at most 0.4 of a phone
_TRUE_PAUSE = 0.15  # seconds: a shorter one is often a stop's closure


def expected_starts(log_obs: Matrix) -> Vector:
    """The frame at which each state of a chain is entered, as the mean over all paths through it.

    Unlike the best path's, these may lie between frames.
    """
    states, scaled = np.arange(log_obs.shape[1]), _POSTERIOR_SCALE * log_obs
    sources, targets = np.append(states, states[:-1]), np.append(states, states[1:])
    arcs, first = (sources, targets, np.zeros(len(sources))), np.where(states == 0, 0.0, -np.inf)
    last = first[::-1].copy()
    log_alpha, _ = kernels.sparse_forward(first, *arcs, scaled, last)
    log_beta = kernels.sparse_backward(*arcs, scaled, last)
    durations = kernels.state_posteriors(log_alpha, log_beta).sum(axis=0)
    return np.append(0, durations.cumsum()[:-1])


def edges(starts: Vector, is_pause: Mask, acoustics: Acoustics, seconds: float) -> Vector:
    """The times between segments that start at these frames, from 0 to the audio's `seconds`."""
    inner = acoustics.offset + acoustics.hop * starts[1:]
    times = np.concatenate([[0], inner - min(_LAG, acoustics.hop / 2), [seconds]])
    lengths = np.diff(times)
    is_open = is_pause & (lengths >= _TRUE_PAUSE)
    is_open[[0, -1]] = is_pause[[0, -1]]
    times[1:-1] += np.minimum(_SPILL_BEFORE, 0.4 * lengths[1:]) * is_open[:-1]
    times[1:-1] -= np.minimum(_SPILL_AFTER, 0.4 * lengths[:-1]) * is_open[1:]
    return times
