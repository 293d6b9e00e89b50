"""A word lattice by shortest paths, and its posteriors by two triangular solves."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import spsolve_triangular

from robustjit._core import Indices, Vector
from robustjit.kernels._search.network import MERGE, Records


def word_arcs(links: Records, beam: float) -> tuple[Indices, Indices, Vector]:
    size, before, other = len(links), links["before"], links["other"]
    is_merge = (links["leaf"] == MERGE) & (np.arange(size) > 0)
    merges, words = np.flatnonzero(is_merge), np.flatnonzero(~is_merge)[1:]
    lost = merges[before[merges] != other[merges]]

    def graph(following: Indices) -> sparse.csr_array[np.float64]:
        ends = np.append(following, lost), np.append(before[following], other[lost])
        gaps = np.append(np.zeros(len(following)), links["gap"][lost])
        return sparse.csr_array((gaps, ends), (size, size))

    totals = dijkstra(graph(np.append(merges, words)), indices=[size - 1], limit=beam)[0]
    words = words[totals[words] < np.inf][::-1]
    costs = dijkstra(graph(merges), indices=before[words], limit=beam)[:, ::-1]
    kept = (costs < np.inf) & (totals[words, None] + costs <= beam) & ~is_merge[::-1]
    rows, columns = np.nonzero(kept)
    return words[rows], size - 1 - columns, costs[kept]


def arc_posteriors(later: Indices, earlier: Indices, log_weights: Vector) -> Vector:
    size, weights = int(later[0]) + 1, np.exp(log_weights)
    system = sparse.eye_array(size) - sparse.csr_array((weights, (later, earlier)), (size, size))
    forward = spsolve_triangular(system.tocsr(), np.eye(1, size)[0])
    backward = spsolve_triangular(system.T.tocsr(), np.eye(1, size, size - 1)[0], lower=False)
    return np.asarray(backward[later] * weights * forward[earlier] / forward[-1])
