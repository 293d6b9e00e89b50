"""A grammar's arcs in the order of the lexicon tree, by two counting sorts and no comparison."""

import numpy as np
from numpy.typing import NDArray

from robustjit.kernels._jit import Indices, Singles, as_written
from robustjit.kernels._search.network import ENTRY, Counts, Records


@as_written
def ranked_entries(
    sources: NDArray[np.int32],
    labels: NDArray[np.int32],
    targets: NDArray[np.int32],
    log_probs: Singles,
    states: int,
    leaf_labels: Indices,
    leaf_log_probs: Singles,
) -> tuple[Records, Counts]:
    """The `entries` and `offsets` of a `Network`: each arc once for each leaf with its label.

    Leaves are by rank, and add their own log probability. The last, which ends the sentence, has
    the highest of all labels.
    """
    words = leaf_labels[-1] + 1
    leaves, starts = np.empty(words, np.uint32), np.empty(words + 2, np.uint32)
    offsets = np.empty(states + 2, np.uint32)
    for counts in leaves, starts, offsets:  # np.zeros would take longer to compile
        for k in range(len(counts)):
            counts[k] = 0
    for rank in range(len(leaf_labels)):
        leaves[leaf_labels[rank]] += 1
    for a in range(len(labels)):
        starts[labels[a] + 2] += 1
        offsets[sources[a] + 2] += leaves[labels[a]]
    for label in range(1, len(starts)):
        starts[label] += starts[label - 1]
    for state in range(1, len(offsets)):
        offsets[state] += offsets[state - 1]

    # Each count is one place late, so that it ends as the start of the next group.
    by_label, entries = np.empty(len(labels), np.uint32), np.empty(offsets[-1], ENTRY)
    for a in range(len(labels)):
        by_label[starts[labels[a] + 1]] = a
        starts[labels[a] + 1] += 1
    for rank in range(len(leaf_labels)):
        for k in range(starts[leaf_labels[rank]], starts[leaf_labels[rank] + 1]):
            a = by_label[k]
            entry = entries[offsets[sources[a] + 1]]
            entry.rank, entry.target = rank, targets[a]
            entry.log_prob = log_probs[a] + leaf_log_probs[rank]
            offsets[sources[a] + 1] += 1
    return entries, offsets[:-1]
