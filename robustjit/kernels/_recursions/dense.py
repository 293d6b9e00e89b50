"""Forward and backward over a full matrix: alpha_t(j) = b_t(j) sum_i alpha_t-1(i) a_ij.

A step is a plain matrix-vector product over rescaled probabilities. What underflows on the way
in is below 1e-250, so a product above `_TRUSTED` is exact to rounding. Any state that falls
short of it is summed again in the log domain, so scores may lie any distance apart.

Shapes: `log_init` and `log_final` (N,), `log_trans` (N, N) from row to column, `log_obs` (T, N).
"""

import math

import numpy as np

from robustjit.kernels._jit import Floats, kernel, step
from robustjit.kernels._recursions import small_state_count
from robustjit.kernels._recursions.posteriors import state_posteriors
from robustjit.kernels._vectors.exp_log import exp, log, quick_exp, quick_log
from robustjit.kernels._vectors.lanes import (
    WIDE,
    WIDTH,
    full,
    largest,
    load,
    load_edge,
    maximum,
    minimum,
    smallest,
    store,
    store_edge,
)
from robustjit.kernels._vectors.tiles import BACKWARD, FORWARD, LOWEST, log_dot, padded

_TRUSTED = 1e-200
_BLOCK = 512  # frames of a few states, which stay in cache
_MAX_SCALE = 1e25  # probabilities are rescaled once their largest is this far from one


@step
def _exponentiate(log_trans: Floats) -> tuple[Floats, float]:
    """exp(log_trans - peak) padded with rows of zeros and repeats of column 0, and the peak."""
    n = len(log_trans)
    peaks = full(LOWEST, WIDTH)
    for i in range(n):
        for j in range(0, n, WIDTH):
            peaks = maximum(peaks, load_edge(log_trans, (i, j), -np.inf))
    peak = largest(peaks)
    trans = np.zeros((n + -n % 4, padded(n)))
    for i in range(n):
        for j in range(0, n, WIDTH):
            store(trans, (i, j), exp(load_edge(log_trans, (i, j), log_trans[i, 0]) - peak))
    return trans, peak


@step
def _advance(weights: Floats, trans: Floats, predicted: Floats, row: int) -> None:
    """predicted[row] = weights @ trans."""
    n, size = trans.shape
    wide = size - size % WIDE
    for j in range(0, wide, WIDE):
        sums = full(0.0, WIDE)
        for i in range(n):
            sums += weights[i] * load(trans, (i, j), WIDE)
        store(predicted, (row, j), sums)
    for j in range(wide, size, WIDTH):  # four partial sums, as each must wait for its last term
        s0 = s1 = s2 = s3 = full(0.0, WIDTH)
        for i in range(0, len(trans), 4):
            s0 += weights[np.uint64(i)] * load(trans, (i, j), WIDTH)
            s1 += weights[np.uint64(i + 1)] * load(trans, (i + 1, j), WIDTH)
            s2 += weights[np.uint64(i + 2)] * load(trans, (i + 2, j), WIDTH)
            s3 += weights[np.uint64(i + 3)] * load(trans, (i + 3, j), WIDTH)
        store(predicted, (row, j), (s0 + s1) + (s2 + s3))


@step
def _bounds(predicted: Floats, row: int) -> tuple[float, float]:
    """The least and the greatest entry of a row."""
    low = high = load(predicted, (row, 0), WIDTH)
    for j in range(WIDTH, predicted.shape[1], WIDTH):
        low = minimum(low, load(predicted, (row, j), WIDTH))
        high = maximum(high, load(predicted, (row, j), WIDTH))
    return smallest(low), largest(high)


@kernel
def _sweep(
    log_start: Floats, log_trans: Floats, log_obs: Floats, backward: np.bool_, lattice: Floats
) -> Floats:
    """Run the recursion either way in time, and return its last scores, the frame's included.

    `lattice` receives alpha or beta, unless it has no rows.
    """
    frames, n = log_obs.shape
    size = padded(n)
    flipped = np.empty((n, n))
    for i in range(n):
        for j in range(n):
            flipped[i, j] = log_trans[j, i]
    trans, trans_peak = _exponentiate(flipped) if backward else _exponentiate(log_trans)
    min_trans = 1.0
    for i in range(n):
        min_trans = min(min_trans, _bounds(trans, i)[0])

    # The scores before a frame is seen are offset + log(predicted) while `scaled`, else `exact`.
    scaled, offset = False, 0.0
    predicted, exact = np.ones((2, size)), np.full(size, -np.inf)
    weights, joint = np.empty(size), np.empty(n)
    for j in range(n):
        exact[j] = log_start[j]

    for count in range(frames):
        t = frames - 1 - count if backward else count
        now, following = count & 1, ~count & 1

        peaks = full(LOWEST, WIDTH)
        for j in range(0, n, WIDTH):
            scores = load_edge(log_obs, (t, j), -np.inf)
            if not scaled:
                scores += load(exact, j, WIDTH)
            store(weights, j, scores)
            peaks = maximum(peaks, scores)
        peak = largest(peaks)
        for j in range(0, n, WIDTH):
            weight = quick_exp(load(weights, j, WIDTH) - peak)
            store(weights, j, weight * load(predicted, (now, j), WIDTH) if scaled else weight)
        _advance(weights, trans, predicted, following)
        if min_trans > 1 / _MAX_SCALE:  # no state can be further than this from any other
            low, high = predicted[following, 0] * min_trans, predicted[following, 0]
        else:
            low, high = _bounds(predicted, following)

        needs_logs = low < _TRUSTED or count == frames - 1
        if needs_logs or len(lattice):
            for j in range(0, n, WIDTH):
                if scaled:
                    before = offset + quick_log(load(predicted, (now, j), WIDTH))
                else:
                    before = load(exact, j, WIDTH)
                after = before + load_edge(log_obs, (t, j), -np.inf)
                if needs_logs:
                    store_edge(joint, j, after)
                if len(lattice):
                    store_edge(lattice, (t, j), before if backward else after)

        offset = (offset if scaled else 0.0) + peak + trans_peak
        scaled = low >= _TRUSTED
        if not scaled:
            for j in range(0, n, WIDTH):
                store(exact, j, offset + log(load(predicted, (following, j), WIDTH)))
            for j in range(n):
                if predicted[following, j] < _TRUSTED:
                    exact[j] = (
                        log_dot(joint, log_trans[j]) if backward else log_dot(joint, flipped[j])
                    )
        elif not 1 / _MAX_SCALE < high < _MAX_SCALE:
            offset += math.log(high)
            for j in range(0, n, WIDTH):
                store(predicted, (following, j), load(predicted, (following, j), WIDTH) / high)
    return joint


@kernel
def _small_in_blocks(
    log_init: Floats, log_trans: Floats, log_obs: Floats, log_final: Floats, lattice: Floats
) -> float:
    """The log-likelihood. `lattice` receives alpha, unless it has no rows."""
    frames, n = log_obs.shape
    start, arriving = log_init.copy(), np.empty(n)
    block = scratch = np.empty((0 if len(lattice) else min(frames, _BLOCK), n))
    for first in range(0, frames, _BLOCK):
        scores = log_obs[first : first + _BLOCK]
        block = lattice[first : first + _BLOCK] if len(lattice) else scratch[: len(scores)]
        small_state_count.forward(start, log_trans, scores, block)
        for j in range(n if first + _BLOCK < frames else 0):
            for i in range(n):
                arriving[i] = log_trans[i, j]
            start[j] = log_dot(block[-1], arriving)
    return log_dot(block[-1], log_final)


@kernel
def dense_log_likelihood(
    log_init: Floats, log_trans: Floats, log_obs: Floats, log_final: Floats
) -> float:
    """log p(x_1..T), in memory that does not grow with T."""
    if not small_state_count.is_mixing(log_trans):
        return log_dot(_sweep(log_init, log_trans, log_obs, FORWARD, np.empty((0, 0))), log_final)
    return _small_in_blocks(log_init, log_trans, log_obs, log_final, np.empty((0, len(log_init))))


@kernel
def dense_forward(
    log_init: Floats, log_trans: Floats, log_obs: Floats, log_final: Floats
) -> tuple[Floats, float]:
    """log alpha (T, N), with alpha_t(j) = b_t(j) sum_i alpha_t-1(i) a_ij, and log p(x_1..T)."""
    log_alpha = np.empty(log_obs.shape)
    if small_state_count.is_mixing(log_trans):
        return log_alpha, _small_in_blocks(log_init, log_trans, log_obs, log_final, log_alpha)
    return log_alpha, log_dot(_sweep(log_init, log_trans, log_obs, FORWARD, log_alpha), log_final)


@kernel
def dense_backward(log_trans: Floats, log_obs: Floats, log_final: Floats) -> Floats:
    """log beta (T, N): beta_t(i) = sum_j a_ij b_t+1(j) beta_t+1(j)."""
    log_beta = np.empty(log_obs.shape)
    _sweep(log_final, log_trans, log_obs, BACKWARD, log_beta)
    return log_beta


@kernel
def dense_posteriors(
    log_init: Floats, log_trans: Floats, log_obs: Floats, log_final: Floats
) -> tuple[Floats, float]:
    """gamma (T, N) and log p(x_1..T). If that is -inf, gamma means nothing."""
    if small_state_count.is_mixing(log_trans):
        return small_state_count.posteriors(log_init, log_trans, log_obs, log_final)
    log_alpha, total = dense_forward(log_init, log_trans, log_obs, log_final)
    return state_posteriors(log_alpha, dense_backward(log_trans, log_obs, log_final)), total


@kernel
def dense_transition_counts(
    log_trans: Floats, log_obs: Floats, log_alpha: Floats, log_beta: Floats, log_likelihood: float
) -> Floats:
    """Expected uses of each transition (N, N): sum_t alpha_t(i) a_ij b_t+1(j) beta_t+1(j) / p."""
    frames, n = log_obs.shape
    trans, trans_peak = _exponentiate(log_trans)
    outer, counts = np.zeros(trans.shape), np.zeros((n, n))
    behind, ahead = np.empty(padded(n)), np.empty(padded(n))
    for t in range(1, frames):
        peaks_behind = peaks_ahead = full(LOWEST, WIDTH)
        for j in range(0, n, WIDTH):
            store(behind, j, load_edge(log_alpha, (t - 1, j), -np.inf) - log_likelihood)
            store(ahead, j, load_edge(log_obs, (t, j), -np.inf) + load_edge(log_beta, (t, j), 0.0))
            peaks_behind = maximum(peaks_behind, load(behind, j, WIDTH))
            peaks_ahead = maximum(peaks_ahead, load(ahead, j, WIDTH))
        peak = largest(peaks_ahead) + trans_peak

        if largest(peaks_behind) + peak < -math.log(_TRUSTED):
            for j in range(0, n, WIDTH):
                store(behind, j, exp(load(behind, j, WIDTH) + peak))
                store(ahead, j, exp(load(ahead, j, WIDTH) - largest(peaks_ahead)))
            for i in range(n):
                for j in range(0, n, WIDTH):
                    term = behind[i] * load(ahead, j, WIDTH)
                    store(outer, (i, j), load(outer, (i, j), WIDTH) + term)
        else:  # the best past and the best future hardly connect, so their product would overflow
            for i in range(n):
                for j in range(0, n, WIDTH):
                    score = behind[i] + load_edge(log_trans, (i, j), 0.0) + load(ahead, j, WIDTH)
                    term = exp(minimum(score, 0.0))
                    store_edge(counts, (i, j), load_edge(counts, (i, j), 0.0) + term)
    for i in range(n):
        for j in range(n):
            counts[i, j] += outer[i, j] * trans[i, j]
    return counts
