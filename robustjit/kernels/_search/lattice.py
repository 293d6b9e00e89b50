"""From a search's links to a lattice of words, and its posteriors by forward-backward.

A link only ever points to earlier ones, so their order is topological and nothing is sorted. A path
costs the sum of the gaps by which it lost, so the best costs nothing and no score has to be kept.
"""

import math

import numpy as np

from robustjit.kernels._jit import Floats, Indices, kernel, step
from robustjit.kernels._search.network import MERGE, Records


@kernel
def word_arcs(links: Records, beam: float) -> tuple[Indices, Indices, Floats]:
    """The arcs on paths from the last link back to link 0 that cost at most `beam`.

    Each leads from a link that is no merge, or from the last, through merges only, to an earlier
    one. Gives the later ends in falling order, the earlier ends, and the least cost between them.
    """
    totals, costs = np.full(len(links), np.inf), np.full(len(links), np.inf)
    totals[-1] = 0.0
    later, earlier, gaps = [0][:0], [0][:0], [0.0][:0]
    frontier = np.empty(len(links), np.int64)  # in rising order
    for word in range(len(links) - 1, 0, -1):
        if totals[word] == np.inf:
            continue
        frontier[0], size = links[word].before, 1
        costs[frontier[0]] = 0.0
        while size:
            size -= 1
            number = frontier[size]
            cost, costs[number] = costs[number], np.inf
            if number == 0 or links[number].leaf != MERGE:
                totals[number] = min(totals[number], totals[word] + cost)
                later.append(word)
                earlier.append(number)
                gaps.append(cost)
                continue
            for lost in range(2):
                link = links[number].other if lost else links[number].before
                further = cost + lost * links[number].gap
                if totals[word] + further > beam:
                    continue
                if costs[link] == np.inf:
                    place, size = size, size + 1
                    while place and frontier[place - 1] > link:
                        frontier[place], place = frontier[place - 1], place - 1
                    frontier[place] = link
                costs[link] = min(costs[link], further)
    return np.array(later), np.array(earlier), np.array(gaps)


@step
def _log_add(left: float, right: float) -> float:
    return max(left, right) + math.log1p(math.exp(-abs(left - right)))


@kernel
def arc_posteriors(later: Indices, earlier: Indices, log_weights: Floats) -> Floats:
    """Each arc's share of the weight of all paths from `later[0]` to 0, in `word_arcs`' order."""
    forward, backward = np.full(later[0] + 1, -np.inf), np.full(later[0] + 1, -np.inf)
    forward[0] = backward[-1] = 0.0
    for a in range(len(later) - 1, -1, -1):
        forward[later[a]] = _log_add(forward[later[a]], forward[earlier[a]] + log_weights[a])
    shares = np.empty(len(later))
    for a in range(len(later)):
        through = backward[later[a]] + log_weights[a]
        backward[earlier[a]] = _log_add(backward[earlier[a]], through)
        shares[a] = math.exp(through + forward[earlier[a]] - forward[-1])
    return shares
