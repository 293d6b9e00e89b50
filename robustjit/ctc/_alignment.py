"""Forced alignment of tokens."""

from typing import NamedTuple

from numpy.typing import ArrayLike

from robustjit._core import Indices, Vector
from robustjit.ctc._scores import checked_blank, checked_labels, one_utterance
from robustjit.ctc._trellis import Builder, best_path, spans


class TokenAlignment(NamedTuple):
    """Each label's first frame and the one after its last, as `frames` (labels, 2).

    `confidences` has each label's mean probability there. `score` is the path's log probability.
    """

    frames: Indices
    confidences: Vector
    score: float


def align(log_probs: ArrayLike, labels: ArrayLike, *, blank: int = 0) -> TokenAlignment:
    """The best path through `log_probs` (T, tokens) that spells `labels`, which are its columns.

    It is exact up to 2^24 frames times labels. Beyond that it follows the best 2,048 labels or so
    through the frames, in 64 MiB.

    >>> import numpy as np
    >>> align(np.log(0.01 + np.eye(3)[[0, 1, 1, 0, 1, 2]]), [1, 1, 2]).frames.tolist()
    [[1, 3], [4, 5], [5, 6]]
    """
    array = one_utterance(log_probs, None)
    column = checked_blank(blank, array.shape[1])
    graph, node = Builder(column), 0
    for place, label in enumerate(checked_labels(labels, array.shape[1], column).tolist()):
        node = graph.node(column, [(node, label)], place)
    path = best_path(graph, array)
    return TokenAlignment(*spans(path, path.owners), float(path.log_probs.sum()))
