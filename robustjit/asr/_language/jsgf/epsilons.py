"""Removing the arcs that read no word, while each sentence keeps its best log probability.

After a word, the network may be in any state of a closure. One state of the automaton stands for
them all, with a copy of their arcs. But a state with many arcs, such as a list of names, is not
copied for the sake of a few words: those words get a second arc, straight to it.
"""

import heapq
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple, TypeAlias

from robustjit._core import InputError
from robustjit.asr._language.automaton import WordAutomaton, from_arcs
from robustjit.asr._language.jsgf.network import FINAL, START, Network
from robustjit.asr._language.jsgf.syntax import Place, Word

MAX_ARCS = 1_000_000  # those of the automaton, and the empty ones followed to find them

_ALWAYS_COPIED = 32  # arcs of one state

_Members: TypeAlias = tuple[tuple[int, float], ...]  # states, each with a log probability


class _Arcs(NamedTuple):
    spoken: list[tuple[Word, int, float]]
    empty: list[tuple[int, float]]


def closure(
    states: Mapping[int, float], empty_arcs: Callable[[int], Iterable[tuple[int, float]]]
) -> dict[int, float]:
    """The best log probability of each state that empty arcs lead to, by Dijkstra's algorithm."""
    best: dict[int, float] = {}
    heap = sorted((-log_prob, state) for state, log_prob in states.items())
    while heap:
        cost, state = heapq.heappop(heap)
        if state not in best:
            best[state] = -cost
            for target, log_prob in empty_arcs(state):
                heapq.heappush(heap, (cost - log_prob, target))
    return best


def without_epsilons(network: Network, name: str) -> tuple[WordAutomaton, dict[str, Place]]:
    """The automaton, and the first place of each of its words. `name` starts any error."""
    remover = _Remover(_merged(network), name)
    remover.number(tuple(remover.reach(START).items()))
    arcs: list[tuple[int, Word | None, int, float]] = []
    for source, members in enumerate(remover.queue):  # which grows as states are found
        arcs += ((source, *arc) for arc in remover.arcs_of(members))

    places: dict[str, Place] = {}
    for own in remover.network.values():
        for word, _, _ in own.spoken:
            places[word.text] = min(word.place, places.get(word.text, word.place))
    places = dict(sorted(places.items(), key=lambda item: item[1]))
    labels = {word: label for label, word in enumerate(places)}
    labelled = ((s, labels[word.text] if word else len(labels), t, p) for s, word, t, p in arcs)
    return from_arcs(tuple(labels), labelled), places


def _merged(network: Network) -> dict[int, _Arcs]:
    """The states that can be reached. One whose only way in is an empty arc joins its source."""
    ways_in = Counter(arc.target for arcs in network for arc in arcs)
    merged: dict[int, _Arcs] = {}
    queue = [START]
    for state in queue:
        if state in merged:
            continue
        merged[state], joined = _Arcs([], []), [(state, 0.0)]
        for member, so_far in joined:
            for target, word, log_prob, _ in network[member]:
                if word:
                    merged[state].spoken.append((word, target, so_far + log_prob))
                elif ways_in[target] > 1 or target == FINAL:
                    merged[state].empty.append((target, so_far + log_prob))
                else:
                    joined.append((target, so_far + log_prob))
                    continue
                queue.append(target)
    return merged


class _Remover:
    def __init__(self, network: dict[int, _Arcs], name: str) -> None:
        self.network, self.name, self.spent = network, name, 0
        self.words_in = Counter(arc[1] for arcs in network.values() for arc in arcs.spoken)
        self.queue: list[_Members] = []
        self.numbers: dict[_Members, int] = {}
        self.landings: dict[int, list[tuple[int, float]]] = {}

    def arcs_of(self, members: _Members) -> Iterable[tuple[Word | None, int, float]]:
        """None is the end of the sentence."""
        best: dict[tuple[str, int], tuple[Word | None, int, float]] = {}
        for state, so_far in members:
            if state == FINAL:
                best["", 0] = None, 0, so_far
            for word, after, log_prob in self.network[state].spoken:
                self.spend(len(landings := self.landing(after)))
                for target, further in landings:
                    total, rival = so_far + log_prob + further, best.get((word.text, target))
                    if rival is None or total > rival[2]:
                        best[word.text, target] = word, target, total
        return best.values()

    def landing(self, state: int) -> list[tuple[int, float]]:
        """The automaton's states after a word that leads to `state`, with log probabilities."""
        if state not in self.landings:
            most = max(_ALWAYS_COPIED, self.words_in[state])
            landings, copied = [], {}
            for member, log_prob in self.reach(state).items():
                if len(self.network[member].spoken) > most:
                    landings.append((self.number(((member, 0.0),)), log_prob))
                else:
                    copied[member] = log_prob
            if (top := max(copied.values(), default=-math.inf)) > -math.inf:
                members = sorted((member, log_prob - top) for member, log_prob in copied.items())
                landings.append((self.number(tuple(members)), top))
            self.landings[state] = landings
        return self.landings[state]

    def reach(self, state: int) -> dict[int, float]:
        """The states of its closure that read a word or end the sentence."""
        reached = closure({state: 0.0}, lambda source: self.network[source].empty)
        self.spend(sum(len(self.network[source].empty) for source in reached))
        return {s: p for s, p in reached.items() if s == FINAL or self.network[s].spoken}

    def number(self, members: _Members) -> int:
        if members not in self.numbers:
            self.numbers[members] = len(self.queue)
            self.queue.append(members)
        return self.numbers[members]

    def spend(self, arcs: int) -> None:
        self.spent += arcs
        if self.spent > MAX_ARCS:
            raise InputError(
                f"{self.name} needs more than the limit of {MAX_ARCS:,} arcs. A long run of "
                "optional parts needs about the square of its length"
            )
