"""Every way to say a text that may be a little wrong.

Between two words lie a pause, other sound, and a state through which words are left out. That
state takes one frame, and leads 1, 2, 4, ... words on, so a long omission takes few frames.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from robustjit._core import Indices, Vector
from robustjit.asr._alignment.text import Token
from robustjit.asr._language.flat_lexicon import ranges
from robustjit.asr._model.topology import Topology
from robustjit.compensate._acoustic_model import SILENCE

# What an HMM is, if not a unit of the model. The last is a word with no known pronunciation.
PAUSE, SOUND, OMISSION, UNREADABLE = -1, -2, -3, -4
_EDGE = 0  # the neighbour of a phone beside a pause
_SOUND_FRAMES, _UNREADABLE_FRAMES = 8, 10  # at least

# Costs in nats
_SOUND_COST = 20.0
_OMISSION_COST, _OMITTED_WORD_COST = 90.0, 10.0


class Graph(NamedTuple):
    """State k belongs to the HMM `hmms[k]`. `emitters[k]` is its mixture, or that HMM's kind.

    HMM h is the unit or the kind `kinds[h]`. It is in the word `tokens[h]`, or comes before it.
    """

    kinds: Indices
    tokens: Indices
    hmms: Indices
    emitters: Indices
    log_init: Vector
    sources: Indices
    targets: Indices
    log_probs: Vector
    log_final: Vector


class _Word(NamedTuple):
    """One pronunciation, between two junctions. Junction j is before token j; others are inside."""

    token: int
    source: int
    target: int
    units: list[int]


class _End(NamedTuple):
    """An HMM at the edge of a word, with the phones on either side of that edge."""

    hmm: int
    left: int
    right: int


class _Builder:
    def __init__(self, layout: Topology, tokens: Sequence[Token]) -> None:
        self.rows: list[tuple[int, int, int, int]] = []  # kind, left, right and token
        self.links: list[tuple[int, int, float]] = []
        self.layout, self.owners = layout, [*range(len(tokens) + 1)]
        words = [word for place, token in enumerate(tokens) for word in self._words(place, token)]
        lefts, rights = ([{_EDGE} for _ in self.owners] for _ in range(2))
        for word in words:
            rights[word.source].add(self._across(word.units[0]))
            lefts[word.target].add(self._across(word.units[-1]))
        self.ends: list[list[_End]] = [[] for _ in self.owners]
        self.starts: list[list[_End]] = [[] for _ in self.owners]
        for word in words:
            self._add_word(word, sorted(lefts[word.source]), sorted(rights[word.target]))

    def add(self, kind: int, token: int, left: int = _EDGE, right: int = _EDGE) -> int:
        self.rows.append((kind, left, right, token))
        return len(self.rows) - 1

    def link(self, sources: Sequence[int], targets: Sequence[int], cost: float = 0.0) -> None:
        self.links += [(source, target, -cost) for source in sources for target in targets]

    def _across(self, unit: int) -> int:
        is_heard = self.layout.across_words and unit >= 0
        return 1 + len(self.layout.flat.units) + unit if is_heard else _EDGE

    def _words(self, place: int, token: Token) -> Iterator[_Word]:
        if not token.readings:
            yield _Word(place, place, place + 1, [UNREADABLE])
        for reading in token.readings:
            inner = range(len(self.owners), len(self.owners) + len(reading) - 1)
            self.owners += [place] * len(inner)
            for source, target, variants in zip(
                [place, *inner], [*inner, place + 1], reading, strict=True
            ):
                for units in variants:
                    yield _Word(place, source, target, [self.layout.flat.units[u] for u in units])

    def _add_word(self, word: _Word, lefts: list[int], rights: list[int]) -> None:
        units, before = word.units, list[int]()
        for k, unit in enumerate(units):
            is_first, is_last, own = k == 0, k == len(units) - 1, []
            for left, right in product(
                lefts if is_first else [1 + units[k - 1]], rights if is_last else [1 + units[k + 1]]
            ):
                own.append(hmm := self.add(unit, word.token, left, right))
                if is_first:
                    self.starts[word.source].append(_End(hmm, left, self._across(unit)))
                if is_last:
                    self.ends[word.target].append(_End(hmm, self._across(unit), right))
            self.link(before, own)
            before = own


def text_graph(layout: Topology, tokens: Sequence[Token], *, is_whole: bool) -> Graph:
    """Unless the text `is_whole`, the audio may stop anywhere in it."""
    graph, count = _Builder(layout, tokens), len(tokens)
    omissions = [graph.add(OMISSION, place) for place in range(count + 1)]
    firsts, lasts = dict[int, float](), dict[int, float]()
    for place, (ends, starts) in enumerate(zip(graph.ends, graph.starts, strict=True)):
        for end in ends:
            graph.link([end.hmm], [start.hmm for start in starts if start[1:] == end[1:]])
        leaving = [end.hmm for end in ends if end.right == _EDGE]
        entering = [start.hmm for start in starts if start.left == _EDGE]
        pause = graph.add(PAUSE, graph.owners[place])
        graph.link([*leaving, pause], [pause])
        graph.link([pause], entering)
        if place > count:
            continue
        sound, omission = graph.add(SOUND, place), omissions[place]
        # The phone next to a word may then have been any.
        graph.link([sound, omission], [pause, *(start.hmm for start in starts)])
        befores = [pause, *(end.hmm for end in ends)]
        graph.link([omission, *befores], [sound], _SOUND_COST)
        for doublings in range((count - place).bit_length()):
            target, cost = omissions[place + 2**doublings], _OMITTED_WORD_COST * (1 + doublings)
            graph.link(
                [sound, *(befores if doublings < 2 else [pause, *leaving])],
                [target],
                _OMISSION_COST + cost,
            )
            graph.link([omission], [target], cost)
            if place == 0:
                firsts[target] = -_OMISSION_COST - cost
        if place == 0:
            firsts |= dict.fromkeys([pause, *entering], 0.0) | {sound: -_SOUND_COST}
        rest = _OMISSION_COST + _OMITTED_WORD_COST * (count - place).bit_length()
        lasts |= dict.fromkeys([*leaving, pause, sound, omission], -rest * (place < count))
    return _states(graph, firsts, lasts if is_whole else None)


def _states(graph: _Builder, firsts: dict[int, float], lasts: dict[int, float] | None) -> Graph:
    layout, (kinds, lefts, rights, tokens) = graph.layout, np.array(graph.rows).T
    tied = layout.flat.hmms(np.maximum(kinds, 0), lefts, rights)
    others = np.array([_UNREADABLE_FRAMES, 1, _SOUND_FRAMES, len(SILENCE)])
    lengths = np.where(kinds >= 0, tied[:, 0], others[np.minimum(kinds, -1)])
    hmms, steps = np.arange(len(kinds)).repeat(lengths), ranges(0 * lengths, lengths)
    own = tied[hmms, np.minimum(1 + steps, tied.shape[1] - 1)]
    emitters = np.where((kind := kinds[hmms]) >= 0, own, np.where(kind == PAUSE, steps, kind))
    stay, leave = (
        np.where(emitters >= 0, x[emitters * (emitters >= 0)], 0.0)
        for x in (layout.log_stay, layout.log_leave)
    )

    ends, links = lengths.cumsum() - 1, np.array(graph.links)
    starts, (earlier, later) = ends + 1 - lengths, links[:, :2].T.astype(np.int64)
    loops, inner = np.flatnonzero(emitters != OMISSION), np.flatnonzero(steps > 0)
    log_init, log_final = np.full(len(hmms), -np.inf), np.zeros(len(hmms))
    log_init[starts[list(firsts)]] = list(firsts.values())
    if lasts is not None:
        log_final[:] = -np.inf
        log_final[ends[list(lasts)]] = list(lasts.values())
    return Graph(
        kinds,
        tokens,
        hmms,
        emitters,
        log_init,
        np.concatenate([loops, inner - 1, ends[earlier]]),
        np.concatenate([loops, inner, starts[later]]),
        np.concatenate([stay[loops], leave[inner - 1], leave[ends[earlier]] + links[:, 2]]),
        log_final,
    )
