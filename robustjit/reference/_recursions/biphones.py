import numpy as np

from robustjit._core import Indices, Singles


def biphone_posteriors(
    ratios: Singles,
    offsets: Indices,
    successors: Indices,
    follows: Singles,
    leaks: Singles,
    gamma: Singles,
) -> float:
    steps, count = len(ratios), len(leaks)
    trans, targets = np.tile(leaks, (count, 1)), successors.repeat(np.diff(offsets), axis=0)
    np.add.at(trans, (np.arange(count)[:, None], targets), follows[:, : targets.shape[1]])
    emitted = ratios.reshape(steps, 2, count)
    shares, masses = np.empty(emitted.shape), np.empty(steps)
    alpha, entering = np.zeros(count, ratios.dtype), leaks
    for t in range(steps):
        shares[t] = emitted[t] * [alpha, entering]
        masses[t] = shares[t].sum()
        shares[t] /= masses[t]
        alpha = shares[t].sum(axis=0, dtype=ratios.dtype)
        entering = alpha @ trans
    beta = np.ones(count, ratios.dtype)
    for t in reversed(range(steps)):
        gamma[t] += (shares[t] * beta).ravel()
        held, started = emitted[t] * beta / float(masses[t])
        beta = held + trans @ started
    return float(np.log(masses).sum())
