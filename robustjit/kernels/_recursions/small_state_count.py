"""alpha_t(j) = b_t(j) sum_i alpha_t-1(i) a_ij, and Viterbi, when all states fit in one register.

With little to do in a frame, time goes in waiting for the last one. So `exp` and `log` are taken
out of the recursion, and run over many frames at once. Scores lie flat, N to a frame, with padding
at the end for a vector to run over.
"""

import math
from collections.abc import Callable
from typing import Final, TypeAlias

import numpy as np

from robustjit.kernels._jit import Floats, Indices, kernel, step
from robustjit.kernels._vectors.exp_log import exp, log
from robustjit.kernels._vectors.lanes import (
    WIDTH,
    full,
    lane,
    largest,
    load,
    maximum,
    store,
    total,
    where_above,
)
from robustjit.kernels._vectors.tiles import BACKWARD, FORWARD, LOWEST

_Forward: TypeAlias = Callable[[Floats, Floats], Floats]
_Posteriors: TypeAlias = Callable[[Floats, Floats], tuple[Floats, float]]

MAX_VITERBI_STATES: Final = 4
_ORIGINS: Final = np.outer(range(4), 4.0 ** np.arange(4))  # two bits for the origin of each state
_MAX_SCALE: Final = 1e25  # probabilities are rescaled once they are this far from one


@step
def is_mixing(log_trans: Floats) -> bool:
    """Few states, and no transition so rare that the probability of a state could underflow."""
    if len(log_trans) > WIDTH:
        return False
    low, high = np.inf, -np.inf
    for value in log_trans.ravel():
        low, high = min(low, value), max(high, value)
    return bool(high - low < math.log(_MAX_SCALE))


@step
def _flat(log_obs: Floats) -> Floats:
    scores, given = np.empty(log_obs.size + WIDTH), log_obs.ravel()
    for k in range(log_obs.size):
        scores[k] = given[k]
    store(scores, log_obs.size, full(0.0, WIDTH))
    return scores


@step
def _unflatten(scores: Floats, rows: Floats) -> None:
    flat = rows.ravel()
    for k in range(len(flat)):
        flat[k] = scores[k]


def _sweeps(width: int) -> tuple[_Forward, _Posteriors]:
    """The steps for up to `width` states. A lane beyond N holds the next frame's, or nothing."""

    @step
    def weigh(scores: Floats, n: int) -> tuple[Floats, Floats]:
        """exp(scores - peak), and each frame's peak."""
        frames, absent = (len(scores) - WIDTH) // n, np.zeros(width)
        absent[n:] = -np.inf
        weights, peaks = np.empty(len(scores)), np.empty(frames)
        for t in range(frames):
            row = load(scores, t * n, width) + load(absent, 0, width)
            peaks[t] = peak = largest(maximum(row, LOWEST))
            store(weights, t * n, row - peak)
        store(weights, frames * n, full(0.0, WIDTH))
        for k in range(0, frames * n, WIDTH):
            store(weights, k, exp(load(weights, k, WIDTH)))
        return weights, peaks

    @step
    def predict(log_trans: Floats, weights: Floats, backward: np.bool_) -> tuple[Floats, Floats]:
        """The scores before each frame is seen, and the log of what each step took out of them.

        Backward ones lie `width` to a frame, or each would run over the one stored before it.
        """
        n, peak = len(log_trans), LOWEST
        frames, apart = (len(weights) - WIDTH) // n, width if backward else n
        for value in log_trans.ravel():
            peak = max(peak, value)
        trans = np.zeros((width, width))
        for i in range(n):
            for j in range(width):  # absent states repeat the last, as log(0) is no use
                k = min(j, n - 1)
                trans[i, j] = math.exp((log_trans[k, i] if backward else log_trans[i, k]) - peak)
        priors, scales, prior = np.empty(frames * apart + WIDTH), np.empty(frames), full(1.0, width)
        store(priors, frames * apart, full(1.0, WIDTH))
        for count in range(frames):
            t = frames - 1 - count if backward else count
            first, scale = lane(prior, 0), peak if count else 0.0
            if not 1 / _MAX_SCALE < first < _MAX_SCALE:
                scale += math.log(first) if first > 0.0 else -np.inf
                prior = prior / first if first > 0.0 else full(1.0, width)
            scales[np.uint64(t)] = scale
            store(priors, t * apart, prior)
            joint = prior * load(weights, t * n, width)
            even = lane(joint, 0) * load(trans, (0, 0), width)
            odd = lane(joint, 1) * load(trans, (1, 0), width)
            for i in range(2, width, 2):
                even += lane(joint, i) * load(trans, (i, 0), width)
                odd += lane(joint, i + 1) * load(trans, (i + 1, 0), width)
            prior = even + odd
        return priors, scales

    @step
    def forward_pass(log_trans: Floats, scores: Floats) -> Floats:
        n, offset, log_alpha = len(log_trans), 0.0, np.empty(len(scores))
        weights, peaks = weigh(scores, n)
        priors, scales = predict(log_trans, weights, FORWARD)
        for k in range(0, len(peaks) * n, WIDTH):
            store(priors, k, log(load(priors, k, WIDTH)))
        for t in range(len(peaks)):
            before = offset + scales[t] + load(priors, t * n, width)
            store(log_alpha, t * n, before + load(scores, t * n, width))
            offset += scales[t] + peaks[t]
        return log_alpha

    @step
    def posterior_pass(log_trans: Floats, scores: Floats) -> tuple[Floats, float]:
        n, offset, mass, gamma = len(log_trans), 0.0, 0.0, np.empty(len(scores))
        weights, peaks = weigh(scores, n)
        past, scales = predict(log_trans, weights, FORWARD)
        future, _ = predict(log_trans, weights, BACKWARD)
        present = np.ones(width)
        present[n:] = 0.0
        for t in range(len(peaks)):
            seen = load(past, t * n, width) * load(weights, t * n, width)
            shares = seen * load(future, t * width, width) * load(present, 0, width)
            mass = total(shares)
            store(gamma, t * n, shares * (1.0 / mass if mass > 0.0 else 0.0))
            offset += scales[t] + peaks[t]
        return gamma, offset + math.log(mass) if mass > 0.0 else -np.inf

    return forward_pass, posterior_pass


_forward_2, _posteriors_2 = _sweeps(2)
_forward_4, _posteriors_4 = _sweeps(4)
_forward_8, _posteriors_8 = _sweeps(WIDTH)


@kernel
def forward(log_init: Floats, log_trans: Floats, log_obs: Floats, log_alpha: Floats) -> None:
    """Fill `log_alpha` (T, N). This and `posteriors` need `is_mixing(log_trans)`."""
    n, scores = len(log_trans), _flat(log_obs)
    for j in range(n):
        scores[j] += log_init[j]
    if n <= 2:
        _unflatten(_forward_2(log_trans, scores), log_alpha)
    elif n <= 4:
        _unflatten(_forward_4(log_trans, scores), log_alpha)
    else:
        _unflatten(_forward_8(log_trans, scores), log_alpha)


@kernel
def posteriors(
    log_init: Floats, log_trans: Floats, log_obs: Floats, log_final: Floats
) -> tuple[Floats, float]:
    n, scores, gamma = len(log_trans), _flat(log_obs), np.empty(log_obs.shape)
    for j in range(n):
        scores[j] += log_init[j]
        scores[log_obs.size - n + j] += log_final[j]
    if n <= 2:
        flat, log_likelihood = _posteriors_2(log_trans, scores)
    elif n <= 4:
        flat, log_likelihood = _posteriors_4(log_trans, scores)
    else:
        flat, log_likelihood = _posteriors_8(log_trans, scores)
    _unflatten(flat, gamma)
    return gamma, log_likelihood


def _search(width: int) -> Callable[[Floats, Floats, int, Floats, Indices], None]:
    @step
    def run(trans: Floats, scores: Floats, n: int, delta: Floats, origins: Indices) -> None:
        """`delta` holds the first frame's scores, and then the last's."""
        best = load(delta, 0, width)
        for t in range(1, len(origins)):
            peaks, picked = lane(best, 0) + load(trans, (0, 0), width), full(0.0, width)
            for i in range(1, width):
                candidates = lane(best, i) + load(trans, (i, 0), width)
                picked = where_above(candidates, peaks, load(_ORIGINS, (i, 0), width), picked)
                peaks = maximum(candidates, peaks)
            best, origins[np.uint64(t)] = peaks + load(scores, t * n, width), int(total(picked))
        store(delta, 0, best)

    return run


_best_of_two, _best_of_four = _search(2), _search(MAX_VITERBI_STATES)


@kernel
def viterbi(
    log_init: Floats, log_trans: Floats, log_obs: Floats, log_final: Floats
) -> tuple[Indices, float]:
    (frames, n), size = log_obs.shape, MAX_VITERBI_STATES
    trans, delta = np.full((size, size), -np.inf), np.full(WIDTH, -np.inf)
    for i in range(n):
        delta[i] = log_init[i] + log_obs[0, i]
        for j in range(n):
            trans[i, j] = log_trans[i, j]
    states = np.zeros(frames, np.int64)
    if n == 2:  # no vector runs over the end, so the scores need no copy
        _best_of_two(trans, log_obs.ravel(), 2, delta, states)
    else:
        _best_of_four(trans, _flat(log_obs), n, delta, states)
    state, log_prob = 0, -np.inf
    for j in range(n):
        if delta[j] + log_final[j] > log_prob:
            state, log_prob = j, delta[j] + log_final[j]
    for t in range(frames - 1, -1, -1):
        at = np.uint64(t)
        state, states[at] = (states[at] >> 2 * state) & 3, state
    return states, log_prob
