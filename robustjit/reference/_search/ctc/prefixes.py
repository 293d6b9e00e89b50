"""The CTC search with a dictionary of prefixes, which keeps their scores and not their pasts."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from robustjit._core import Singles
from robustjit.kernels._search.ctc.tables import CONTINUES, OPENS, Arcs, Graph, Settings


class Prefix(NamedTuple):
    state: int
    node: int  # -1 once the word has left the tree
    symbols: tuple[int, ...]
    token: int


def _arcs(arcs: Arcs, weight: float, state: int, label: int) -> list[tuple[float, int]]:
    """The weighted log probability and the target of each."""
    log_weight, found = 0.0, [(0.0, 0)] * (label < 0)
    while True:
        first, stop = arcs.bounds[(arcs.levels <= state).sum(), [label, label + 1]]
        if label >= 0 and len(own := first + np.flatnonzero(arcs.sources[first:stop] == state)):
            found = list(zip(arcs.log_probs[own].tolist(), arcs.targets[own].tolist(), strict=True))
            break
        if arcs.backoff_states[state] < 0:
            break
        log_weight += float(arcs.backoff_weights[state])
        state = arcs.backoff_states[state]
    totals = ((log_weight + log_prob, target) for log_prob, target in found)
    return [(weight * total if total > -np.inf else total, target) for total, target in totals]


def _unknown(settings: Settings, prefix: Prefix) -> float:
    return -settings.unknown_penalty - settings.letter_penalty * len(prefix.symbols)


def _endings(graph: Graph, settings: Settings, prefix: Prefix) -> Iterator[tuple[float, int]]:
    first, stop = graph.nodes["entries"][[prefix.node, prefix.node + 1]]
    if prefix.node < 0 or first == stop:
        yield _unknown(settings, prefix), 0
        return
    for label, least in graph.entries[first:stop].tolist():
        own = _arcs(graph.arcs, settings.lm_weight, prefix.state, label)
        yield from (
            ((max(score, least), state) for score, state in own) if label >= 0 else [(least, 0)]
        )


def _spelled(graph: Graph, prefix: Prefix, symbols: list[int], token: int) -> Prefix:
    node = prefix.node
    for symbol in symbols:
        first, stop = graph.nodes["children"][[node, node + 1]] if node >= 0 else (0, 0)
        node = int(
            next(iter(first + np.flatnonzero(graph.nodes["symbol"][first:stop] == symbol)), -1)
        )
    return Prefix(
        prefix.state, node, (*prefix.symbols, *symbols), token if symbols else graph.blank
    )


def _successors(
    graph: Graph, settings: Settings, prefix: Prefix, token: int
) -> Iterator[tuple[Prefix, float]]:
    first, stop, role = graph.tokens[token].item()
    if token == prefix.token != graph.blank:
        yield prefix, 0.0
        return
    ways = [(prefix, 0.0)] if role != OPENS or not prefix.symbols else []
    if role != CONTINUES and prefix.symbols:
        for score, state in _endings(graph, settings, prefix):
            ways.append((Prefix(state, state * graph.has_many_roots, (), token), score))
    for way, score in ways:
        penalty = settings.word_penalty * (first < stop and not way.symbols)
        yield _spelled(graph, way, graph.spellings[first:stop].tolist(), token), score - penalty


def extend_prefixes(
    graph: Graph, settings: Settings, scores: Singles, prefixes: dict[Prefix, float]
) -> dict[Prefix, float]:
    def outlook(item: tuple[Prefix, float]) -> float:
        (prefix, score), guesses = item, graph.nodes["guess"]
        return score + (
            _unknown(settings, prefix) if prefix.node < 0 else float(guesses[prefix.node])
        )

    for row in scores.astype(np.float64) - scores.max(axis=1, keepdims=True):
        tokens = np.argsort(-row, kind="stable")[: settings.max_tokens]
        best, ranked = max(map(outlook, prefixes.items()), default=0.0), []
        for reach in settings.token_beam, np.inf:
            after: dict[Prefix, float] = {}
            for prefix, score in prefixes.items():
                for token in tokens[
                    row[tokens] >= best - outlook((prefix, score)) - reach
                ].tolist():
                    for new, gain in _successors(graph, settings, prefix, token):
                        after[new] = max(after.get(new, -np.inf), score + gain + row[token])
            if ranked := sorted((x for x in after.items() if outlook(x) > -np.inf), key=outlook)[
                ::-1
            ]:
                break
        kept = ranked[: settings.max_active]
        prefixes = dict(x for x in kept if outlook(x) >= outlook(kept[0]) - settings.beam)
    return prefixes


def final_score(graph: Graph, settings: Settings, prefixes: dict[Prefix, float]) -> float:
    totals = [
        score + word + end
        for prefix, score in prefixes.items()
        for word, state in (
            _endings(graph, settings, prefix) if prefix.symbols else [(0, prefix.state)]
        )
        for end, _ in _arcs(graph.arcs, settings.lm_weight, state, graph.arcs.end)
    ]
    return max(totals, default=-np.inf)
