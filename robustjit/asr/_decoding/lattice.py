"""The paths that a search has left: the best one, the next best, and their words' posteriors."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple, Protocol

import numpy as np

from robustjit._core import Indices, Vector
from robustjit.asr._decoding.beam import Beam
from robustjit.asr._decoding.network import SearchNetwork
from robustjit.kernels._search.lattice import arc_posteriors, word_arcs
from robustjit.kernels._search.network import LINK, MERGE, Records


class WordPath(NamedTuple):
    """The pronunciations and pauses, as the `leaves` of links, and the frame after each."""

    leaves: Indices
    ends: Indices
    score: float


class Vocabulary(Protocol):
    def words(self, leaves: Indices, /) -> Indices:
        """The number of the word at each of the links' `leaves`, or -1 for a pause."""


@dataclass(frozen=True, eq=False)
class Lattice:
    """Every path leads from the last of `links` to link 0, and the best has `score`."""

    network: Vocabulary
    links: Records
    score: float
    width: float  # nats behind the best within which paths were kept

    @cached_property
    def best(self) -> WordPath:
        path, leaves, before = [], self.links["leaf"], self.links["before"]
        link = before[-1]
        while link:
            path += [link] if leaves[link] != MERGE else []
            link = before[link]
        return self._path(path[::-1], 0.0)

    def paths(self) -> Iterator[WordPath]:
        """The best path of each sentence, best first.

        This is A* from the end. Whatever has been chosen so far, the rest can be had at no cost.
        """
        yield self.best
        later, earlier, gaps = self._arcs
        words = self.network.words(self.links["leaf"][later].astype(np.int64)).tolist()
        arcs: dict[int, tuple[int, list[tuple[int, float]]]] = {}
        for link, word, *arc in zip(
            later.tolist(), words, earlier.tolist(), gaps.tolist(), strict=True
        ):
            arcs.setdefault(link, (word, []))[1].append((arc[0], arc[1]))
        endings: dict[tuple[int, int], int] = {}  # numbers each word followed by an ending

        def longer(word: int, ending: int) -> int:
            return ending if word < 0 else endings.setdefault((word, ending), 1 + len(endings))

        best = 0
        for word in self.network.words(self.best.leaves)[::-1].tolist():
            best = longer(word, best)
        seen, order = {(0, best)}, count(0, -1)  # of equal costs the newest, which is furthest on
        heap: list[tuple[float, int, int, int, Any]] = [(0.0, 0, len(self.links) - 1, 0, ())]
        while heap:
            cost, _, link, ending, rest = heapq.heappop(heap)
            if (link, ending) in seen:
                continue
            seen.add((link, ending))
            if link:
                ending, rest = longer(arcs[link][0], ending), (link, rest)
                for before, gap in arcs[link][1]:
                    if cost + gap <= self.width:
                        heapq.heappush(heap, (cost + gap, next(order), before, ending, rest))
                continue
            path = []
            while rest:
                link, rest = rest
                path.append(link)
            yield self._path(path[:-1], cost)

    def spans(self, scale: float) -> "WordSpans":
        """With each path's probability in proportion to exp(scale * score)."""
        later, earlier, gaps = self._arcs
        words, ends = (
            self.network.words(self.links["leaf"][later].astype(np.int64)),
            self.links["other"],
        )
        shares = arc_posteriors(later, earlier, -scale * gaps)
        order = np.argsort(words, kind="stable")
        starts, stops = (ends[links[order]].astype(np.int64) for links in (earlier, later))
        return WordSpans(words[order], starts, stops, shares[order])

    @cached_property
    def _arcs(self) -> tuple[Indices, Indices, Vector]:
        return word_arcs(self.links, self.width)

    def _path(self, links: list[int], cost: float) -> WordPath:
        own = self.links[links]
        return WordPath(
            own["leaf"].astype(np.int64), own["other"].astype(np.int64), self.score - cost
        )


class WordSpans(NamedTuple):
    """The lattice's arcs, sorted by their `words`: their frames and their posteriors."""

    words: Indices
    starts: Indices
    ends: Indices
    posteriors: Vector

    def confidence(self, word: int, start: int, end: int) -> float:
        """The posterior that `word` is being said, in the frame of these where it is highest."""
        own = slice(*self.words.searchsorted([word, word + 1]))
        firsts, stops = (edges[own].clip(start, end) - start for edges in (self.starts, self.ends))
        steps = (np.bincount(x, self.posteriors[own], end - start + 1) for x in (firsts, stops))
        return min(float(np.subtract(*steps).cumsum().max()), 1.0)


def finished(network: SearchNetwork, beam: Beam, width: float) -> Lattice | None:
    """If the utterance ends here. None if no path can end."""
    finals = beam.tokens["final"]
    order = np.argsort(-finals, kind="stable")[: np.count_nonzero(finals > -np.inf)]
    if not len(order):
        return None
    gaps = finals[order[0]] - finals[order]
    order, known = order[: max(1, np.count_nonzero(gaps < width))], sum(map(len, beam.links))
    ending, merges = np.zeros(len(order), LINK), np.zeros(len(order), LINK)
    ending["leaf"], ending["other"] = _leaves(beam.tokens[order]), beam.frame
    ending["before"] = beam.pasts[order, beam.tokens["length"][order]]
    # Each merge sets one more ending against the best so far, and the last is the lattice's end.
    merges["before"] = np.append(known, known + len(order) + np.arange(len(order) - 1))
    merges["other"][:-1], merges["gap"][:-1] = (
        known + np.arange(1, len(order)),
        gaps[1 : len(order)],
    )
    merges["leaf"][-1], merges["other"][-1] = -1, beam.frame
    links = np.concatenate([*beam.links, ending, merges])
    return Lattice(network, links, float(finals[order[0]]), width)


def so_far(network: SearchNetwork, beam: Beam) -> WordPath:
    """The past of the best token, and its own word if that has reached its last phone."""
    best = int(beam.tokens["peak"].argmax())
    token, last = beam.tokens[best : best + 1], np.zeros(2, LINK)
    state = 1 + beam.scores[best, 1 : 1 + token["length"][0]].argmax()
    is_known = not network.tables.nodes["count"][token["node"][0]]
    last["leaf"], last["other"] = _leaves(token)[0] if is_known else -1, beam.frame
    last["before"] = beam.pasts[best, state], sum(map(len, beam.links))
    score = float(beam.scores[best, state])
    return Lattice(network, np.concatenate([*beam.links, last]), score, 0.0).best


def _leaves(tokens: Records) -> Indices:
    return np.where(tokens["node"], tokens["node"], -1 - tokens["variant"].astype(np.int64))
