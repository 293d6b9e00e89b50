import numpy as np

from robustjit._core import Indices, ShortIndices
from robustjit.kernels._search.network import MERGE, Records


def best_links(links: Records, last: int) -> tuple[Indices, Indices]:
    path, before = [], links["before"]
    while last:
        path.append(last)
        last = before[last]
    own = links[path[::-1]]
    own = own[own["leaf"] != MERGE]
    return own["leaf"].astype(np.int64), own["other"].astype(np.int64)


def spelled_words(nodes: Records, letters: Records, leaves: Indices) -> ShortIndices:
    parents = np.append(nodes["parent"][:-1], letters["parent"])
    symbols, leaves = np.append(nodes["symbol"][:-1], letters["symbol"]), leaves[leaves > 0]
    columns = [np.full(len(leaves), ord(" "))]
    while leaves.any():
        columns.append(np.where(leaves, symbols[leaves], -1))
        leaves = np.where(leaves, parents[leaves], 0)
    text = np.column_stack(columns[::-1])
    return text[text >= 0].astype(np.int32)
