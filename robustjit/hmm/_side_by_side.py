"""Recursions over many frames: in the vector lanes where that pays and is exact, else one by one.

The sequences' scores lie end to end in `log_obs` (T, N), and `offsets` (S + 1,) says where.
Given `symbols` (T,), `log_obs` has a row for each symbol instead.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from robustjit._core import Indices, Matrix, Vector, check
from robustjit.hmm._chain import Chain, Forward
from robustjit.hmm._transitions import SparseTransitions
from robustjit.kernels._recursions.side_by_side import (
    batch_expectations,
    batch_log_likelihoods,
    is_mixing,
    long_forward,
)
from robustjit.kernels._recursions.side_by_side_viterbi import batch_viterbi

LEAST_FRAMES = 256  # fewer do not repay the setting up
MAX_SPARSE = 32  # states, beyond which a list of arcs is faster than a matrix in the lanes
_MAX_DENSE = 128  # and beyond which one sequence fills the vectors as well as several
NO_SYMBOLS = check.read_only(np.zeros(0))


class Expectations(NamedTuple):
    log_likelihoods: Vector
    state_probs: Matrix
    moves: Matrix  # (N, N), if they were counted


def log_likelihoods(
    chain: Chain, log_obs: Matrix, offsets: Indices, symbols: Vector = NO_SYMBOLS
) -> Vector:
    """Of each sequence, and -inf for one that is impossible."""
    totals, trans = np.full(len(offsets) - 1, -np.inf), in_lanes(chain)
    if trans is not None:
        arguments = chain.log_init, trans, log_obs, offsets, chain.log_final, symbols
        if is_mixing(trans):
            return batch_log_likelihoods(*arguments)
        totals = batch_expectations(*arguments, False)[0]
    log_obs = _by_frame(log_obs, symbols) if totals.min() == -np.inf else log_obs
    for s in np.flatnonzero(totals == -np.inf):
        totals[s] = chain.log_likelihood(log_obs[offsets[s] : offsets[s + 1]])
    return totals


def forward(chain: Chain, log_obs: Matrix) -> Forward:
    """Of one sequence."""
    trans = chain.trans
    if isinstance(trans, SparseTransitions) or len(trans) > _MAX_DENSE or not is_mixing(trans):
        return chain.forward(log_obs)
    offsets = whole(len(log_obs))
    return Forward(*long_forward(chain.log_init, trans, log_obs, offsets, chain.log_final))


def expectations(
    chain: Chain, log_obs: Matrix, offsets: Indices, counting: bool, symbols: Vector = NO_SYMBOLS
) -> Expectations:
    """Raises `ImpossibleSequenceError` if any sequence is."""
    if (trans := in_lanes(chain)) is not None:
        arguments = chain.log_init, trans, log_obs, offsets, chain.log_final, symbols
        found = Expectations(*batch_expectations(*arguments, counting)[:3])
        if found.log_likelihoods.min() > -np.inf:
            return found
    n, log_obs = len(chain.log_init) * counting, _by_frame(log_obs, symbols)
    found = Expectations(np.empty(len(offsets) - 1), np.empty(log_obs.shape), np.zeros((n, n)))
    for s, (start, stop) in enumerate(pairwise(offsets)):
        if counting:
            posteriors, counts = chain.expectations(log_obs[start:stop])
            chain.add_moves(found.moves, counts)
        else:
            posteriors = chain.posteriors(log_obs[start:stop])
        found.state_probs[start:stop], found.log_likelihoods[s] = posteriors
    return found


def best_paths(
    chain: Chain, log_obs: Matrix, offsets: Indices, symbols: Vector = NO_SYMBOLS
) -> tuple[Vector, Indices]:
    """Each one's log probability, and all the states. Raises `ImpossibleSequenceError` likewise."""
    trans = in_lanes(chain, parallel_arcs=False) if len(offsets) > 4 else None
    if trans is not None and 4 * (offsets[1:] - offsets[:-1]).max() <= offsets[-1]:
        found = batch_viterbi(chain.log_init, trans, log_obs, offsets, chain.log_final, symbols)
        if found[0].min() > -np.inf:
            return found
    log_obs = _by_frame(log_obs, symbols)
    paths = [chain.viterbi(log_obs[start:stop]) for start, stop in pairwise(offsets)]
    return np.array([x.log_prob for x in paths]), np.concatenate([x.states for x in paths])


@lru_cache(maxsize=16)
def whole(frames: int) -> Indices:
    """The offsets of one sequence."""
    return check.read_only(np.array([0, frames]))


def in_lanes(chain: Chain, parallel_arcs: bool = True) -> Matrix | None:
    """The transitions, if the lanes are the place for them."""
    trans = chain.trans
    if not isinstance(trans, SparseTransitions):
        return trans if len(trans) <= _MAX_DENSE else None
    if trans.states > MAX_SPARSE:
        return None
    matrix = check.read_only(trans.to_dense())
    is_faithful = parallel_arcs or np.count_nonzero(matrix > -np.inf) == len(trans.sources)
    return matrix if is_faithful else None


def _by_frame(log_obs: Matrix, symbols: Vector) -> Matrix:
    return check.read_only(log_obs[symbols.astype(np.int64)]) if len(symbols) else log_obs
