"""Viterbi for two states, with both scores and the back pointers kept."""

import numpy as np

from robustjit._core import Floats


def mark_stretches(evidence: Floats, onset: float) -> None:
    moves, scores = np.array([[0.0, -onset], [0.0, 0.0]]), np.array([0.0, -onset / 2])
    sources = np.empty((len(evidence), 2), np.int64)
    for t, gain in enumerate(evidence):
        arrivals = scores[:, None] + moves
        sources[t], scores = arrivals.argmax(axis=0), arrivals.max(axis=0) + np.array([0, gain])
    state = scores.argmax()
    for t in reversed(range(len(evidence))):
        evidence[t], state = state, sources[t, state]
