"""The lexicon tree under each state of the grammar, grown only where a path goes.

A node's look-ahead in state h is max log p(w | h) over the words w under it. Where h lists none of
them, h no longer matters: the path pays the back-off weight at once, and shares the shorter
history's branch with all others that did. That keeps the copies of the tree few, and loses nothing.

A table that is full raises `OverflowError` with its name.
"""

import numpy as np

from robustjit.kernels._jit import borrowing_call, borrowing_step, int64
from robustjit.kernels._search.network import PAUSES, ROOT, Network, Workspace


@borrowing_step
def _new_branch(work: Workspace, state: int, node: int, first: int, stop: int) -> int:
    number = int64(work.used[0].branches)
    if number == len(work.branches):
        raise OverflowError("branches")
    work.used[0].branches += 1
    branch = work.branches[number]
    branch.state, branch.node, branch.first, branch.stop = state, node, first, stop
    branch.backoff = branch.arcs = branch.cells = 0
    return number


@borrowing_step
def new_cells(work: Workspace, count: int) -> int:
    first = int64(work.used[0].cells)
    if first + count > len(work.cells):
        raise OverflowError("cells")
    work.used[0].cells += count
    for cell in range(first, first + count):
        work.cells[cell].token, work.cells[cell].log_prob = 0, -np.inf
    return first


@borrowing_call
def expand(network: Network, work: Workspace, wanted: int) -> None:
    """Give a branch its arcs, and first those that it backs off to."""
    while not work.branches[wanted].arcs:
        branch = work.branches[wanted]
        while branch.backoff and not work.branches[branch.backoff].arcs:
            branch = work.branches[branch.backoff]
        node, entry, arcs = network.nodes[branch.node], int64(branch.first), work.used[0].arcs
        if arcs + node.count > len(work.arcs):
            raise OverflowError("arcs")
        work.used[0].arcs += node.count
        for k in range(node.count):
            target, log_prob = 0, -np.inf
            if branch.backoff:
                shorter = work.arcs[work.branches[branch.backoff].arcs + k]
                target, log_prob = shorter.branch, shorter.log_prob + branch.shift
            child, first, best = network.nodes[node.children + k], entry, -np.inf
            while entry < branch.stop and network.entries[entry].rank < child.stop:
                best, entry = max(best, network.entries[entry].log_prob), entry + 1
            if entry > first:
                under = int64(node.children + k)
                number = _new_branch(work, int64(branch.state), under, first, entry)
                own = work.branches[number]
                if child.count and log_prob > -np.inf:  # a word that is listed never backs off
                    own.backoff, own.shift = target, log_prob - work.branches[target].best
                    best = max(best, log_prob)
                target, log_prob, own.best = number, best, best
            work.arcs[arcs + k].branch, work.arcs[arcs + k].log_prob = target, log_prob
        branch.arcs = arcs


@borrowing_step
def _place(work: Workspace, state: int, leaf: int, row: int) -> int:
    """Where in the hash table this word end is, or would go."""
    mask = len(work.hashed) - 1
    place = ((state * 0x1F3D5B79 + leaf * 0x2545F491 + row * 0x3C6EF372) >> 11) & mask
    while work.hashed[place]:
        end = work.word_ends[work.hashed[place]]
        if end.state == state and end.leaf == leaf and end.row == row:
            break
        place = (place + 1) & mask
    return place


@borrowing_step
def _new_word_end(network: Network, work: Workspace, state: int, leaf: int, row: int) -> int:
    number = int64(work.used[0].word_ends)
    if number == len(work.word_ends):
        raise OverflowError("word_ends")
    work.used[0].word_ends += 1
    work.hashed[_place(work, state, leaf, row)] = number
    end = work.word_ends[number]
    end.state, end.leaf, end.row, end.pauses, end.score = state, leaf, row, number, -np.inf
    end.cells = new_cells(work, int64(network.variants[row, 1]))
    return number


@borrowing_step
def _add_pauses(network: Network, work: Workspace, state: int) -> None:
    """With the root of the tree, for the shortest history behind `state` that has neither."""
    below = int64(0)
    while network.backoff_states[state] >= 0:
        shorter = int64(network.backoff_states[state])
        below = int64(work.hashed[_place(work, shorter, ROOT, PAUSES)])
        if below:
            break
        state = shorter
    first, stop = int64(network.offsets[state]), int64(network.offsets[state + 1])
    number = _new_branch(work, state, ROOT, first, stop)
    root = work.branches[number]
    if below:
        root.backoff, root.shift = work.word_ends[below].root, network.backoff_weights[state]
    expand(network, work, number)
    root.best = -np.inf
    for k in range(network.nodes[ROOT].count):
        root.best = max(root.best, work.arcs[root.arcs + k].log_prob)
    pauses = _new_word_end(network, work, state, ROOT, PAUSES)
    work.word_ends[pauses].root = number
    for k in range(network.variants[PAUSES, 1]):
        work.cells[work.word_ends[pauses].cells + k].log_prob = root.best


@borrowing_call
def _add_word_end(network: Network, work: Workspace, state: int, leaf: int, row: int) -> int:
    while not work.hashed[_place(work, state, ROOT, PAUSES)]:
        _add_pauses(network, work, state)
    pauses = int64(work.hashed[_place(work, state, ROOT, PAUSES)])
    if not leaf:
        return pauses

    # Each variant of the last phone looks ahead to the words that may follow it.
    number = _new_word_end(network, work, state, leaf, row)
    end = work.word_ends[number]
    end.root, end.pauses = work.word_ends[pauses].root, pauses
    root = work.branches[end.root]
    work.cells[end.cells + network.variants[row, 2]].log_prob = root.best
    for k in range(network.nodes[ROOT].count - 1):
        cell = work.cells[end.cells + network.variants[row, 2 + network.nodes[1 + k].context]]
        cell.log_prob = max(cell.log_prob, work.arcs[root.arcs + k].log_prob)
    return number


@borrowing_step
def word_end(network: Network, work: Workspace, state: int, leaf: int, row: int) -> int:
    """The number of this record, which is made if it is new."""
    found = int64(work.hashed[_place(work, state, leaf, row)])
    return found if found else _add_word_end(network, work, state, leaf, row)


@borrowing_step
def branch_at(network: Network, work: Workspace, state: int, node: int) -> int:
    """Of a `state` that lists some word under `node`."""
    number = int64(work.word_ends[word_end(network, work, state, ROOT, PAUSES)].root)
    while work.branches[number].node != node:
        expand(network, work, number)
        k, first = 0, network.nodes[work.branches[number].node].children
        while network.nodes[first + k].stop < network.nodes[node].stop:
            k += 1
        number = int64(work.arcs[work.branches[number].arcs + k].branch)
    return number
