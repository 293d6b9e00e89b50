"""Posteriors over every string of phones, for lattice-free MMI.

A tied biphone j emits one output at its onset, and another while it goes on:

    alpha_t(j) = onset_t(j) sum_i alpha_t-1(i) (a_ij + leak_j) + going_on_t(j) alpha_t-1(j)

The biphones of one phone all lead to the same few, so their arcs are one small dense product.
Probabilities are scaled in each step, so no log is taken.
"""

import numpy as np

from robustjit.kernels._jit import Indices, Singles, kernel
from robustjit.kernels._vectors.lanes import WIDE, full, load, store, total


@kernel
def biphone_posteriors(
    ratios: Singles,
    offsets: Indices,
    successors: Indices,
    follows: Singles,
    leaks: Singles,
    gamma: Singles,
) -> float:
    """Add each output's posterior to `gamma` (T, 2 B), and give the log of the sum over all paths.

    Biphone j emits `ratios[t, B + j]` at its onset and `ratios[t, j]` after it. Those of phone p
    are `offsets[p]:offsets[p + 1]`, and lead to `successors[p]` with the weights in their rows of
    `follows`, which are whole `WIDE` vectors. A path starts as if by a leak, and may end anywhere.
    `ratios` is overwritten.
    """
    steps, (count, width) = len(ratios), follows.shape
    going_on, onsets = ratios.reshape(steps, 2, count)[:, 0], ratios.reshape(steps, 2, count)[:, 1]
    alphas, entering = np.zeros((steps + 1, count), np.float32), leaks.copy()
    row, log_sum = np.empty(width, np.float32), 0.0
    for t in range(steps):
        before, alpha, mass = alphas[t], alphas[t + 1], np.float32(0)
        for j in range(count):
            alpha[j] = entering[j] * onsets[t, j] + before[j] * going_on[t, j]
        for j in range(count):
            mass += alpha[j]
        scale, log_sum = np.float32(1) / mass, log_sum + np.log(np.float64(mass))
        for j in range(count):
            alpha[j], entering[j] = alpha[j] * scale, leaks[j]
        for j in range(2 * count):
            ratios[t, j] *= scale
        for p in range(len(successors)):
            for c in range(0, width, WIDE):
                flow = full(np.float32(0), WIDE)
                for i in range(offsets[p], offsets[p + 1]):
                    flow += load(follows, (i, c), WIDE) * alpha[np.uint64(i)]
                store(row, c, flow)
            for c in range(successors.shape[1]):
                entering[np.uint64(successors[p, c])] += row[c]

    beta, started = np.ones(count, np.float32), entering
    row[:] = 0
    for t in range(steps - 1, -1, -1):
        before, alpha, leaked = alphas[t], alphas[t + 1], np.float32(0)
        for j in range(count):
            held = before[j] * going_on[t, j]
            gamma[t, j] += held * beta[j]
            gamma[t, count + j] += (alpha[j] - held) * beta[j]
        for j in range(count):
            started[j], beta[j] = onsets[t, j] * beta[j], going_on[t, j] * beta[j]
            leaked += leaks[j] * started[j]
        for p in range(len(successors)):
            for c in range(successors.shape[1]):
                row[c] = started[np.uint64(successors[p, c])]
            for i in range(offsets[p], offsets[p + 1]):
                sums = full(np.float32(0), WIDE)
                for c in range(0, width, WIDE):
                    sums += load(follows, (i, c), WIDE) * load(row, c, WIDE)
                beta[np.uint64(i)] += leaked + np.float32(total(sums))
    return float(log_sum)
