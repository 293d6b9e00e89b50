"""The best paths of many sequences, one after another."""

import numpy as np

from robustjit._core import Indices, Matrix, Vector
from robustjit.reference._recursions.side_by_side import by_frame
from robustjit.reference._recursions.viterbi import dense_viterbi


def batch_viterbi(
    log_init: Vector,
    log_trans: Matrix,
    log_obs: Matrix,
    offsets: Indices,
    log_final: Vector,
    symbols: Vector,
) -> tuple[Vector, Indices]:
    sequences = np.split(by_frame(log_obs, symbols), offsets[1:-1])
    paths = [dense_viterbi(log_init, log_trans, scores, log_final) for scores in sequences]
    return np.array([path[1] for path in paths]), np.concatenate([path[0] for path in paths])
