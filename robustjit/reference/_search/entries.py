"""A grammar's arcs in the order of the lexicon tree."""

import numpy as np
from numpy.typing import NDArray

from robustjit._core import Indices, Singles
from robustjit.kernels._search.network import ENTRY, Counts, Records


def ranked_entries(
    sources: NDArray[np.int32],
    labels: NDArray[np.int32],
    targets: NDArray[np.int32],
    log_probs: Singles,
    states: int,
    leaf_labels: Indices,
    leaf_log_probs: Singles,
) -> tuple[Records, Counts]:
    leaves = np.bincount(leaf_labels)
    counts, firsts = leaves[labels], (leaves.cumsum() - leaves)[labels]
    arcs = np.arange(len(labels)).repeat(counts)
    places = np.arange(len(arcs)) + (firsts - counts.cumsum() + counts)[arcs]
    ranks = np.argsort(leaf_labels, kind="stable")[places]
    order = np.argsort(sources[arcs].astype(np.int64) * len(leaf_labels) + ranks, kind="stable")
    entries, arcs = np.empty(len(arcs), ENTRY), arcs[order]
    entries["rank"], entries["target"], entries["log_prob"] = (
        ranks[order],
        targets[arcs],
        log_probs[arcs] + leaf_log_probs[ranks[order]],
    )
    return entries, np.append(0, np.bincount(sources[arcs], minlength=states).cumsum()).astype(
        np.uint32
    )
