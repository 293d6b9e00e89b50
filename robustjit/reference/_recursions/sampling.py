"""Drawing state paths."""

import numpy as np

from robustjit._core import Indices, Matrix, Vector


def sample_path(
    log_init: Vector,
    offsets: Indices,
    targets: Indices,
    log_probs: Vector,
    log_ahead: Matrix,
    uniforms: Vector,
) -> Indices:
    states = np.full(len(uniforms), -1)
    choices: Indices = np.arange(len(log_init))
    log_prior = log_init
    for t, uniform in enumerate(uniforms):
        scores = log_prior + log_ahead[min(t, len(log_ahead) - 1), choices]
        peak = scores.max(initial=-np.inf)
        if peak == -np.inf:
            break
        cumulative = np.exp(scores - peak).cumsum()
        states[t] = choices[cumulative[:-1].searchsorted(uniform * cumulative[-1], "right")]
        arcs = slice(offsets[states[t]], offsets[states[t] + 1])
        choices, log_prior = targets[arcs], log_probs[arcs]
    return states
