"""Spelling a word through the tree, and scoring it by the grammar once it ends."""

from typing import Any

import numpy as np

from robustjit.kernels._jit import borrowing_step, int64
from robustjit.kernels._search.ctc.tables import Arcs, Graph, Numbers, Settings, Workspace

MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio, which spreads keys evenly
_WAYS = 16  # about as many reads from memory as a processor can have under way


@borrowing_step
def _first_from(values: Numbers, first: int, stop: int, least: int) -> int:
    """Of rising `values[first:stop]`, the place of the first that is at least `least`.

    Each step of a binary search would wait for memory, so a long range is cut in many at once.
    """
    size = stop - first
    while size > _WAYS:
        part, below = size // _WAYS, 0
        for k in range(1, _WAYS):
            below += int64(values[np.uint64(first + k * part - 1)] < least)
        first += below * part
        size = part if below < _WAYS - 1 else size - below * part
    while size > 1:
        half = size >> 1
        first += half if values[np.uint64(first + half - 1)] < least else 0
        size -= half
    return first + int64(size == 1 and values[first] < least)


@borrowing_step
def arcs_of(arcs: Arcs, state: int, label: int) -> tuple[int, int, float]:
    """The range of arcs that read a word, and the log weight of backing off to their source."""
    log_weight = 0.0
    while True:
        if label >= 0:
            level = 0
            while level < len(arcs.levels) and arcs.levels[level] <= state:
                level += 1
            limit = arcs.bounds[level, label + 1]
            first = stop = _first_from(arcs.sources, arcs.bounds[level, label], limit, state)
            while stop < limit and arcs.sources[stop] == state:
                stop += 1
            if stop > first:
                return first, stop, log_weight
        if arcs.backoff_states[state] < 0:
            return 0, 0, log_weight
        log_weight += arcs.backoff_weights[state]
        state = int64(arcs.backoff_states[state])


@borrowing_step
def weighted(settings: Settings, log_prob: float) -> float:
    """What is impossible stays so under a weight of zero."""
    return settings.lm_weight * log_prob if log_prob > -np.inf else -np.inf


@borrowing_step
def _unknown(settings: Settings, length: int) -> float:
    return -settings.unknown_penalty - settings.letter_penalty * length


@borrowing_step
def _add_ending(work: Workspace, count: int, score: float, state: int, leaf: int) -> int:
    if score == -np.inf:
        return count
    if count == len(work.endings):
        raise OverflowError("prefixes")
    ending = work.endings[count]
    ending.score, ending.state, ending.leaf = score, state, leaf
    return count + 1


@borrowing_step
def word_endings(graph: Graph, settings: Settings, work: Workspace, prefix: Any) -> int:
    """List the ways to end a prefix's word, and count them. An unknown word leads to state 0."""
    node, first, stop, count = int64(prefix.node), 0, 0, 0
    if node < len(graph.nodes) - 1:
        first, stop = int64(graph.nodes[node].entries), int64(graph.nodes[node + 1].entries)
    if first == stop:
        return _add_ending(work, 0, prefix.score + _unknown(settings, prefix.length), 0, node)
    for number in range(first, stop):
        entry, leaf = graph.entries[number], node if graph.is_spelled else 1 + number
        if entry.label < 0:
            count = _add_ending(work, count, prefix.score + entry.least, 0, leaf)
            continue
        arc, limit, log_weight = arcs_of(graph.arcs, int64(prefix.state), int64(entry.label))
        for a in range(arc, limit):
            score = max(weighted(settings, log_weight + graph.arcs.log_probs[a]), entry.least)
            count = _add_ending(
                work, count, prefix.score + score, int64(graph.arcs.targets[a]), leaf
            )
    return count


@borrowing_step
def spell(graph: Graph, settings: Settings, work: Workspace, prefix: Any, token: int) -> None:
    """Add a token's symbols to a prefix. Its outlook becomes -inf if no word goes on so."""
    node, size, own = int64(prefix.node), len(graph.nodes) - 1, graph.tokens[token]
    for place in range(own.first, own.stop):
        symbol = int64(graph.spellings[place])
        prefix.length += 1
        if node < size:
            first, stop = int64(graph.nodes[node].children), int64(graph.nodes[node + 1].children)
            while stop - first > 1:
                middle = (first + stop) >> 1
                is_later = graph.nodes[middle].symbol <= symbol
                first, stop = middle if is_later else first, stop if is_later else middle
            if first < stop and graph.nodes[first].symbol == symbol:
                node = first
                prefix.spelling = node
                continue
        if settings.unknown_penalty == np.inf:
            prefix.outlook = -np.inf
            return
        number = work.used[0].letters
        if number == len(work.letters):
            raise OverflowError("letters")
        work.used[0].letters += 1
        work.letters[number].parent, work.letters[number].symbol = node, symbol
        mixed = ((prefix.spelling + np.uint64(1)) * MIXER + np.uint64(symbol)) * MIXER
        node, prefix.spelling = size + number, mixed ^ (mixed >> np.uint64(29))
    guess = graph.nodes[node].guess if node < size else _unknown(settings, prefix.length)
    prefix.node, prefix.outlook = node, prefix.score + guess
