"""The sweeps behind `discrete.py`: alpha_t(j) = sum_i alpha_t-1(i) a_ij b_t(ij), and beta likewise.

Sequences are sorted by length and run side by side, one in each lane of a vector.
"""

from typing import Final, TypeAlias

import numpy as np

from robustjit.kernels._jit import Floats, Indices, kernel, step
from robustjit.kernels._vectors.exp_log import log
from robustjit.kernels._vectors.lanes import WIDTH, full, load, maximum, smallest, store
from robustjit.kernels._vectors.tiles import padded

# Underflow loses under 1e-307. One such scale and one such beta cannot make that matter.
_RANGE: Final = 1e130
_RESCALE_BELOW: Final = 1e-40  # alpha is rescaled when its sum falls under this
_SAFE: Final = -600.0  # nats: all that underflow can lose is nothing beside this likelihood

_Graph: TypeAlias = tuple[Floats, Indices, Indices, Floats, Indices, Floats]
_Data: TypeAlias = tuple[Indices, Floats, Indices]


@step
def _look_up(table: Floats, data: _Data, s: int, lane: int, mixed: Floats, obs: Floats) -> None:
    """Fill one lane of `obs` (T, R, lanes) with b_t(r) of sequence `s`, from `table` (K, R)."""
    symbols, weights, offsets = data
    first, length = np.uint64(offsets[s]), np.uint64(offsets[s + 1] - offsets[s])
    if symbols.shape[1] == 1:
        for t in range(length):
            k, weight = np.uint64(symbols[first + t, 0]), weights[first + t, 0]
            for r in range(obs.shape[1]):
                obs[t, r, lane] = weight * table[k, r]
        return
    for t in range(length):
        for r in range(0, obs.shape[1], WIDTH):
            total = full(0.0, WIDTH)
            for m in range(symbols.shape[1]):
                total += weights[first + t, m] * load(table, (symbols[first + t, m], r), WIDTH)
            store(mixed, (t, r), total)
        for r in range(obs.shape[1]):
            obs[t, r, lane] = mixed[t, r]


@step
def _count(uses: Floats, data: _Data, s: int, lane: int, mixed: Floats, counts: Floats) -> None:
    """The reverse of `_look_up`: add one lane of `uses` (T, R, lanes) to `counts` (K, R)."""
    symbols, weights, offsets = data
    first, length = np.uint64(offsets[s]), np.uint64(offsets[s + 1] - offsets[s])
    if symbols.shape[1] == 1:
        for t in range(length):
            k, weight = np.uint64(symbols[first + t, 0]), weights[first + t, 0]
            for r in range(uses.shape[1]):
                counts[k, r] += weight * uses[t, r, lane]
        return
    for t in range(length):
        for r in range(uses.shape[1]):
            mixed[t, r] = uses[t, r, lane]
    for t in range(length):
        for r in range(0, uses.shape[1], WIDTH):
            use = load(mixed, (t, r), WIDTH)
            for m in range(symbols.shape[1]):
                place = symbols[first + t, m], r
                store(counts, place, load(counts, place, WIDTH) + weights[first + t, m] * use)


@step
def _forward(
    graph: _Graph, obs: Floats, lengths: Indices, alpha: Floats, scales: Floats, lanes: Floats
) -> None:
    """Frame t scales alpha by `scales[t]`. `lengths` fall in order.

    The rows of `lanes` get each sequence's log-likelihood, and one over its last sum of alpha.
    """
    init, sources, targets, probs, rows, final = graph
    totals, ends, idle, masses = lanes[0], lanes[1], lanes[2], lanes[3]
    for j in range(len(init)):
        store(alpha, (0, j, 0), full(init[j], WIDTH))
    for lane in range(WIDTH):
        totals[lane], ends[lane], idle[lane] = 0.0, 0.0, lane >= len(lengths)
    running = len(lengths)
    for t in range(lengths[0]):
        for j in range(len(init)):
            store(alpha, (t + 1, j, 0), full(0.0, WIDTH))
        mass = load(idle, 0, WIDTH)
        for a in range(len(probs)):
            after = t + 1, targets[a], 0
            flow = probs[a] * load(obs, (t, rows[a], 0), WIDTH)
            flow = flow * load(alpha, (t, sources[a], 0), WIDTH)
            store(alpha, after, load(alpha, after, WIDTH) + flow)
            mass += flow
        scale = full(1.0, WIDTH)
        if smallest(mass) < _RESCALE_BELOW:
            store(masses, 0, mass)
            for lane in range(running):
                if masses[lane] * _RANGE < 1.0:
                    totals[lane], idle[lane] = -np.inf, 1.0
            mass = maximum(mass, 1.0 / _RANGE)
            scale = 1.0 / mass
            store(totals, 0, load(totals, 0, WIDTH) + log(mass))
            for j in range(len(init)):
                store(alpha, (t + 1, j, 0), load(alpha, (t + 1, j, 0), WIDTH) * scale)
        store(scales, (t, 0), scale)
        while running and lengths[running - 1] == t + 1:
            running, last = running - 1, 0.0
            for j in range(len(final)):
                last += alpha[t + 1, j, running] * final[j]
            totals[running] += np.log(last) if last * _RANGE >= 1.0 else -np.inf
            ends[running], idle[running] = 1.0 / max(last, 1.0 / _RANGE), 1.0


@step
def _backward(
    graph: _Graph,
    obs: Floats,
    lengths: Indices,
    alpha: Floats,
    scales: Floats,
    lanes: Floats,
    beta: Floats,
    moves: Floats,
) -> None:
    """Leave each row's uses in `obs`, the arcs' in `moves`, and beta_0 in `beta[0]`."""
    _, sources, targets, probs, rows, final = graph
    totals, ends, bounds = lanes[0], lanes[1], lanes[3]
    beta.fill(0.0)
    moves.fill(0.0)
    running, bound = 0, full(0.0, WIDTH)
    for t in range(lengths[0] - 1, -1, -1):
        now, later = t & 1, (t + 1) & 1
        while running < len(lengths) and lengths[running] == t + 1:
            for j in range(len(final)):
                beta[later, j, running] = final[j] * ends[running]
            running += 1
        for j in range(beta.shape[1]):
            store(beta, (now, j, 0), full(0.0, WIDTH))
            store(beta, (2, j, 0), full(0.0, WIDTH))
        scale = load(scales, (t, 0), WIDTH)
        for a in range(len(probs)):
            before, row = (now, sources[a], 0), (2, rows[a], 0)
            flow = probs[a] * scale * load(obs, (t, rows[a], 0), WIDTH)
            flow = flow * load(beta, (later, targets[a], 0), WIDTH)
            use = flow * load(alpha, (t, sources[a], 0), WIDTH)
            store(beta, before, load(beta, before, WIDTH) + flow)
            store(beta, row, load(beta, row, WIDTH) + use)
            store(moves, (a, 0), load(moves, (a, 0), WIDTH) + use)
            bound += flow
        for r in range(obs.shape[1]):
            store(obs, (t, r, 0), load(beta, (2, r, 0), WIDTH))
    store(bounds, 0, bound)
    for lane in range(len(lengths)):
        if not bounds[lane] <= _RANGE:
            totals[lane] = -np.inf


@kernel
def sweeps(
    graph: _Graph, emissions: Floats, data: _Data, counting: np.bool_
) -> tuple[Floats, Floats, Floats, Floats]:
    """What `discrete_counts` returns or, unless `counting`, only its log-likelihoods."""
    states, arcs, (size, symbols) = len(graph[0]), len(graph[1]), emissions.shape
    lengths = data[2][1:] - data[2][:-1]
    order = _longest_first(lengths)
    longest = lengths[order[0]]
    table, counts = np.zeros((symbols, padded(size))), np.zeros((symbols * counting, padded(size)))
    for k in range(symbols):
        for r in range(size):
            table[k, r] = emissions[r, k]
    obs, alpha = np.empty((longest, size, WIDTH)), np.empty((longest + 1, states, WIDTH))
    scales, mixed = np.empty((longest, WIDTH)), np.zeros((longest, padded(size)))
    beta, lanes = np.empty((3, max(states, size), WIDTH)), np.empty((4, WIDTH))
    totals, starts, moves = np.empty(len(order)), np.zeros(states), np.zeros(arcs)
    own_moves = np.empty((arcs, WIDTH))
    for first in range(0, len(order), WIDTH):
        group = order[first : first + WIDTH]
        own = lengths[group]
        for t in range(0 if len(own) < WIDTH else own[-1], own[0]):
            for r in range(size):
                store(obs, (t, r, 0), full(0.0, WIDTH))
        for lane, s in enumerate(group):
            _look_up(table, data, s, lane, mixed, obs)
        _forward(graph, obs, own, alpha, scales, lanes)
        if counting or smallest(load(lanes, (0, 0), WIDTH)) < _SAFE:
            _backward(graph, obs, own, alpha, scales, lanes, beta, own_moves)
        for lane, s in enumerate(group):
            totals[s] = lanes[0, lane]
            if counting and totals[s] > -np.inf:
                _count(obs, data, s, lane, mixed, counts)
                for j in range(states):
                    starts[j] += alpha[0, j, lane] * beta[0, j, lane]
                for a in range(arcs):
                    moves[a] += own_moves[a, lane]
    emitted = np.empty((size, len(counts)))
    for r in range(size):
        for k in range(len(counts)):
            emitted[r, k] = counts[k, r]
    return totals, starts, moves, emitted


@step
def _longest_first(lengths: Indices) -> Indices:
    """A counting sort, so that the sequences side by side are about as long."""
    longest = lengths.max()
    places, order = np.zeros(longest + 2, np.int64), np.empty(len(lengths), np.int64)
    for length in lengths:
        places[longest - length + 1] += 1
    for shortfall in range(longest):
        places[shortfall + 1] += places[shortfall]
    for s, length in enumerate(lengths):
        order[places[longest - length]] = s
        places[longest - length] += 1
    return order
