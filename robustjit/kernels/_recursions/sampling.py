"""Drawing state paths: p(z_t = j | z_t-1 = i) is in proportion to a_ij ahead_t(j).

A draw inverts the cumulative sum over the arcs out of one state, and looks at no others.
"""

import math

import numpy as np

from robustjit.kernels._jit import Floats, Indices, kernel, step


@step
def _draw(scores: Floats, uniform: float) -> int:
    """Invert the distribution proportional to exp(scores), which it overwrites; -1 if empty."""
    peak, mass = -np.inf, 0.0
    for score in scores:
        peak = max(peak, score)
    if peak == -np.inf:
        return -1
    for k in range(len(scores)):
        mass += math.exp(scores[k] - peak)
        scores[k] = mass
    k = 0
    while k < len(scores) - 1 and scores[k] <= uniform * mass:
        k += 1
    return k


@kernel
def sample_path(
    log_init: Floats,
    offsets: Indices,
    targets: Indices,
    log_probs: Floats,
    log_ahead: Floats,
    uniforms: Floats,
) -> Indices:
    """States (T,), each drawn in proportion to a_ij * ahead_t(j) with one of `uniforms` in [0, 1).

    The arcs out of state `i` are `offsets[i]:offsets[i + 1]`. `log_ahead` (T, N) is
    log_obs + log_beta for the posterior. Its last row serves for any later frame, so one row of
    zeros gives the prior. States after a dead end are -1.
    """
    n = len(log_init)
    states = np.full(len(uniforms), -1)
    scores = np.empty(max(n, len(targets)))
    for j in range(n):
        scores[j] = log_init[j] + log_ahead[0, j]
    states[0] = _draw(scores[:n], uniforms[0])
    for t in range(1, len(uniforms)):
        if states[t - 1] < 0:
            break
        first, last = offsets[states[t - 1]], offsets[states[t - 1] + 1]
        for a in range(first, last):
            scores[a - first] = log_probs[a] + log_ahead[min(t, len(log_ahead) - 1), targets[a]]
        choice = _draw(scores[: last - first], uniforms[t])
        states[t] = targets[first + choice] if choice >= 0 else -1
    return states
