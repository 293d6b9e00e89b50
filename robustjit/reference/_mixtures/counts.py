"""Scores of counts and of symbols."""

import numpy as np
from scipy.special import gammaln

from robustjit._core import Matrix, Vector


def count_scores(frames: Matrix, log_rates: Matrix, costs: Matrix, given_sum: bool) -> Matrix:
    counts, never = np.nan_to_num(frames), log_rates == -np.inf
    shared = given_sum * gammaln(counts.sum(axis=1) + 1) - gammaln(counts + 1).sum(axis=1)
    scores = counts @ np.where(never, 0.0, log_rates).T - ~np.isnan(frames) @ costs.T
    return np.where(counts @ never.T > 0, -np.inf, scores + shared[:, None])


def symbol_scores(symbols: Vector, table: Matrix) -> Matrix:
    return table[:, :-3].take(np.nan_to_num(symbols, nan=-1).astype(np.int64), axis=0)


def symbol_counts(symbols: Vector, state_probs: Matrix, size: int) -> Matrix:
    rows = np.nan_to_num(symbols, nan=size).astype(np.int64)
    return np.transpose([np.bincount(rows, probs, size + 1)[:size] for probs in state_probs.T])
