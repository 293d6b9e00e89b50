import numpy as np

from robustjit._core import Indices, Matrix, Reals


def _forward(heard: Matrix, states: Indices) -> Matrix:
    """The score of all paths into each state and frame, less that frame's own."""
    may_skip = np.where(states[2:] != states[:-2], 0.0, -np.inf)
    arrivals = np.full((len(heard) + 1, len(states)), -np.inf)
    arrivals[0, :2] = 0.0
    for t, row in enumerate(heard):
        now = arrivals[t + 1] = arrivals[t] + row
        arrivals[t + 1, 1:] = np.logaddexp(now[1:], now[:-1])
        arrivals[t + 1, 2:] = np.logaddexp(arrivals[t + 1, 2:], now[:-2] + may_skip)
    return arrivals


def add_occupancies(scores: Reals, labels: Indices, blank: int, counts: Reals) -> float:
    states = np.full(2 * len(labels) + 1, blank)
    states[1::2] = labels
    heard = scores[:, states].astype(np.float64)
    forward, backward = _forward(heard, states), _forward(heard[::-1, ::-1], states[::-1])
    if (log_total := float(forward[-1, -1])) > -np.inf:
        shares = np.exp(forward[:-1] + heard + backward[-2::-1, ::-1][: len(heard)] - log_total)
        np.add.at(counts.T, states, shares.T)
    return log_total
