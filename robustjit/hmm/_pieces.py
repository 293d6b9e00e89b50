"""Forward and backward over a long sequence, in pieces that stay in cache.

A piece starts exactly where the last one ended, but its future is guessed from a short look ahead.
The next piece then tells what that future was, and a piece whose guess was off is run again.
"""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from robustjit._core import InputError, Matrix, Vector, check
from robustjit.hmm._chain import Chain, anywhere
from robustjit.hmm._emissions.steps import log, log_sum
from robustjit.hmm._side_by_side import NO_SYMBOLS, in_lanes, whole
from robustjit.kernels._recursions.side_by_side import batch_expectations

Result = TypeVar("Result")

_AHEAD = 256  # frames
_AGREED = 1e-11  # nats


class Pieces(NamedTuple, Generic[Result]):
    log_likelihood: float
    moves: Matrix
    results: list[Result]


class _Piece(NamedTuple, Generic[Result]):
    log_past: Vector  # the states' odds before its first frame is seen
    log_future: Vector  # beta at its last frame, which is the next piece's first
    log_last_past: Vector
    log_first_future: Vector
    gain: float
    moves: Matrix
    result: Result


def _piece_length(states: int) -> int:
    return min(2**14, max(4096, 2**16 // states))


def is_long(frames: int, states: int) -> bool:
    return frames > 2 * _piece_length(states)


def in_pieces(
    chain: Chain,
    frames: int,
    scores: Callable[[slice], Matrix],
    use: Callable[[slice, Matrix], Result],
    counting: bool,
) -> Pieces[Result] | None:
    """`use(rows, state_probs)` of each piece, given `scores(rows)`. It may be called twice for one.

    None means that the sequence must be taken whole: to be exact, or to say what is wrong with it.
    """
    if (trans := in_lanes(chain)) is None:
        return None
    size, free = _piece_length(len(trans)), anywhere(len(trans))

    def run(first: int, log_past: Vector, log_future: Vector | None) -> _Piece[Result]:
        log_obs = scores(slice(first, first + size + _AHEAD))
        if is_last := first + size + _AHEAD >= frames:
            own, log_future = log_obs, chain.log_final
        else:
            own = log_obs[: size + 1]
            if log_future is None:
                ahead = batch_expectations(
                    free, trans, log_obs[size:], whole(_AHEAD), free, NO_SYMBOLS, False
                )
                log_future = log(ahead[3][1])
        arguments = log_past, trans, own, whole(len(own)), log_future, NO_SYMBOLS, counting
        (gain,), state_probs, moves, edges = batch_expectations(*arguments)
        if gain == -np.inf:
            raise InputError("the lanes cannot vouch for it")
        last_past, first_future = log(edges)
        if not is_last:  # the next piece counts the frame that they share
            gain, state_probs = (
                gain - log_sum(last_past + own[-1] + log_future, 0),
                state_probs[:-1],
            )
        result = use(slice(first, first + len(state_probs)), check.read_only(state_probs))
        return _Piece(log_past, log_future, last_past, first_future, float(gain), moves, result)

    try:
        pieces = [run(0, chain.log_init, None)]
        for first in range(size, frames - _AHEAD, size):
            pieces.append(run(first, pieces[-1].log_last_past, None))
        for k in reversed(range(len(pieces) - 1)):
            future = pieces[k + 1].log_first_future
            if not abs(future - pieces[k].log_future).max() < _AGREED:
                pieces[k] = run(k * size, pieces[k].log_past, future)
    except InputError:
        return None
    moves = np.sum([piece.moves for piece in pieces], axis=0)
    return Pieces(sum(piece.gain for piece in pieces), moves, [piece.result for piece in pieces])


def posteriors_into(
    state_probs: Matrix, chain: Chain, scores: Callable[[slice], Matrix]
) -> float | None:
    """Fill `state_probs` (T, N) and return the log-likelihood, or None as `in_pieces` does."""
    pieces = in_pieces(chain, len(state_probs), scores, state_probs.__setitem__, False)
    return pieces.log_likelihood if pieces else None
