"""Reading a path and its words back from what the CTC search has left."""

import numpy as np

from robustjit.kernels._jit import Indices, as_written, int64
from robustjit.kernels._search.ctc.tables import Numbers
from robustjit.kernels._search.network import MERGE, Records

_SPACE = ord(" ")


@as_written
def best_links(links: Records, last: int) -> tuple[Indices, Indices]:
    """The leaves and the ends of the pauses and words on the best path up to link `last`."""
    count, link = 0, last
    while link:
        count, link = count + (links[link].leaf != MERGE), int64(links[link].before)
    leaves, ends = np.empty(count, np.int64), np.empty(count, np.int64)
    while last:
        if links[last].leaf != MERGE:
            count -= 1
            leaves[count], ends[count] = links[last].leaf, links[last].other
        last = int64(links[last].before)
    return leaves, ends


@as_written
def spelled_words(nodes: Records, letters: Records, leaves: Indices) -> Numbers:
    """The symbols from node 0 to each of `leaves` but the pauses, with a space after each."""
    size, count = len(nodes) - 1, 0
    for k in range(len(leaves)):
        node = leaves[k]
        count += node > 0
        while node > 0:
            count += 1
            node = int64(nodes[node].parent if node < size else letters[node - size].parent)
    text = np.empty(count, np.int32)
    for k in range(len(leaves) - 1, -1, -1):
        if leaves[k] <= 0:
            continue
        count, node = count - 1, leaves[k]
        text[count] = _SPACE
        while node:
            count -= 1
            text[count] = nodes[node].symbol if node < size else letters[node - size].symbol
            node = int64(nodes[node].parent if node < size else letters[node - size].parent)
    return text
