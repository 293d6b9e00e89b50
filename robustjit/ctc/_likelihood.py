"""The probability of a labelling, summed over its paths, and its gradient."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robustjit._core import InputError, Reals, Vector, check, naming
from robustjit._core.workers import worker_pool
from robustjit.ctc import _scores
from robustjit.kernels._recursions.ctc import add_occupancies


class Likelihood(NamedTuple):
    """`log_likelihood` is log p(labels | scores): one number, or (B,) for a batch.

    `gradient` is its derivative by the scores: each token's posterior given the labels, less its
    probability. It is zero in padding, and where the labels are impossible.
    """

    log_likelihood: Vector
    gradient: Reals


def likelihood(
    log_probs: ArrayLike,
    labels: ArrayLike | Sequence[ArrayLike],
    lengths: ArrayLike | None = None,
    label_lengths: ArrayLike | None = None,
    *,
    blank: int = 0,
    jobs: int = 1,
) -> Likelihood:
    """Of `labels` given logits or log probabilities (T, tokens), or of a batch (B, T, tokens).

    A batch's labels are a list of sequences, or are padded or joined and have `label_lengths`.
    Sums are in double precision. So is the gradient, unless the scores are in less.

    >>> found = likelihood(np.zeros((2, 2)), [1])  # 3 of the 4 paths spell it
    >>> round(math.exp(found.log_likelihood), 2), found.gradient[0].round(2).tolist()
    (0.75, [-0.17, 0.17])
    """
    array = _scores.as_array("log_probs", log_probs)
    if array.ndim not in (2, 3) or not array.shape[-1]:
        raise InputError(
            f"log_probs must have shape (T, tokens) or (B, T, tokens), got {array.shape}"
        )
    check.cells("the gradient", math.prod(array.shape[:-1]), array.shape[-1], 4 * check.MAX_CELLS)
    column = _scores.checked_blank(blank, array.shape[-1])
    is_single = array.dtype.kind == "f" and array.itemsize <= 4
    gradient = np.zeros(array.shape, np.float32 if is_single else np.float64)
    if array.ndim == 2:
        if lengths is not None or label_lengths is not None:
            raise InputError("lengths and label_lengths are for a batch (B, T, tokens)")
        own = _scores.as_array("labels", labels)
        return Likelihood(np.array(_one(array, own, column, gradient))[()], gradient)

    targets = _batch_labels(labels, label_lengths, len(array))
    rows = _scores.utterances(array, lengths)

    def one(number: int) -> float:
        with naming(f"utterance {number}"):
            own = rows[number]
            return _one(own, targets[number], column, gradient[number, : len(own)])

    with worker_pool(jobs) as workers:
        return Likelihood(np.fromiter(workers.map(one, range(len(rows))), float), gradient)


def _batch_labels(labels: Any, lengths: ArrayLike | None, count: int) -> list[NDArray[Any]]:
    if isinstance(labels, list | tuple) and all(hasattr(own, "__len__") for own in labels):
        rows = [_scores.as_array("labels", own) for own in labels]
    elif (array := _scores.as_array("labels", labels)).ndim == 1 and lengths is not None:
        stops = _scores.whole_numbers("label_lengths", lengths, len(array) + 1).cumsum()
        if stops[-1:].sum() != len(array):
            raise InputError(f"label_lengths must add up to the {len(array)} labels")
        rows = np.split(array, stops)[:-1]
    else:
        rows = list(array) if array.ndim == 2 else []
    if len(rows) != count or any(row.ndim != 1 for row in rows):
        raise InputError(
            f"labels must have a sequence for each of the {count} utterances in log_probs, "
            "whose shape is (B, T, tokens)"
        )
    return _scores.cut("label_lengths", rows, lengths)


def _one(array: NDArray[Any], labels: NDArray[Any], blank: int, gradient: Reals) -> float:
    """Fill in `gradient`, which has the shape of `array`."""
    own = _scores.checked_labels(labels, array.shape[1], blank)
    _scores.require_scores(array)
    if array.shape[1] > 1 and _scores.are_probabilities(array):
        raise InputError("log_probs holds probabilities: give their logs, or the logits")
    if len(own) > len(array):
        return -math.inf
    check.cells("the forward pass", len(array), 2 * len(own) + 1)
    scores = check.read_only(np.require(array, gradient.dtype, ("C", "A")).view())
    peaks = scores.max(axis=1, keepdims=True)
    _scores.require_some_token(peaks[:, 0])
    with np.errstate(over="ignore"):
        np.exp(np.subtract(scores, peaks, out=gradient), out=gradient)
    sums = gradient.sum(axis=1, keepdims=True)
    gradient *= -1 / sums
    log_total = add_occupancies(scores, own, blank, gradient)
    if log_total == -math.inf:
        gradient[:] = 0
    return float(log_total - peaks.sum(dtype=float) - np.log(sums, dtype=float).sum())
