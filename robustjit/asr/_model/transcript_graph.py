"""Every way to say a transcript: any pronunciations, with or without pauses.

Words meet at junctions. Junction j comes before token j, and any others lie inside a token that is
read as several words. A neighbour is numbered as in `FlatTrees`.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np

from robustjit._core import Indices, Vector
from robustjit.asr._language.flat_lexicon import ranges

PAUSE = -1  # the kind of an HMM that is no unit
EDGE = 0  # the neighbour of a phone beside a pause

Reading: TypeAlias = Sequence[Sequence[Sequence[str]]]  # each word's pronunciations


class Hmm(NamedTuple):
    """A unit between its neighbours, or something else of a negative `kind`."""

    kind: int
    token: int  # that it is in, or comes before
    left: int = EDGE
    right: int = EDGE
    variant: int = -1  # of the word, if this is its first phone


class WordEdge(NamedTuple):
    """An HMM at the edge of a word, with the phones on either side of that edge."""

    hmm: int
    left: int
    right: int


class Junction(NamedTuple):
    pause: int
    ends: list[WordEdge]
    starts: list[WordEdge]

    @property
    def before_a_pause(self) -> list[int]:
        return [self.pause, *(end.hmm for end in self.ends if end.right == EDGE)]

    @property
    def after_a_pause(self) -> list[int]:
        return [self.pause, *(start.hmm for start in self.starts if start.left == EDGE)]


class States(NamedTuple):
    """State k is step `steps[k]` of the HMM `hmms[k]`. The arcs leave out the self-loops."""

    hmms: Indices
    steps: Indices
    sources: Indices
    targets: Indices
    log_probs: Vector
    log_init: Vector
    log_final: Vector


class _Word(NamedTuple):
    """One pronunciation, between two junctions."""

    token: int
    source: int
    target: int
    variant: int
    units: list[int]


class TranscriptGraph:
    """Its `hmms` come in the order of the tokens, and more may be added and linked to them."""

    def __init__(
        self, units: Mapping[str, int], tokens: Sequence[Sequence[Reading]], across_words: int
    ) -> None:
        """`across_words` is what a unit's number gains as a neighbour in another word, or 0."""
        self.hmms: list[Hmm] = []
        self._links: list[tuple[int, int, float]] = []
        self._across_words, self._junctions = across_words, len(tokens) + 1
        words = [word for own in enumerate(tokens) for word in self._words(units, *own)]
        lefts, rights = ([{EDGE} for _ in range(self._junctions)] for _ in range(2))
        for word in words:
            rights[word.source].add(self._across(word.units[0]))
            lefts[word.target].add(self._across(word.units[-1]))
        ends, starts = ([list[WordEdge]() for _ in lefts] for _ in range(2))
        pauses = dict[int, int]()
        for word in words:
            if word.source not in pauses:
                pauses[word.source] = self.add(Hmm(PAUSE, word.token))
            sides = sorted(lefts[word.source]), sorted(rights[word.target])
            self._add_word(word, *sides, starts[word.source], ends[word.target])
        pauses[len(tokens)] = self.add(Hmm(PAUSE, len(tokens)))
        self.junctions = [Junction(pauses[j], ends[j], starts[j]) for j in range(len(ends))]
        for junction in self.junctions:
            for end in junction.ends:
                self.link([end.hmm], [x.hmm for x in junction.starts if x[1:] == end[1:]])
            self.link(junction.before_a_pause[1:], [junction.pause])
            self.link([junction.pause], junction.after_a_pause)
        self.firsts = dict.fromkeys(self.junctions[0].after_a_pause, 0.0)  # with log probabilities
        self.lasts = dict.fromkeys(self.junctions[len(tokens)].before_a_pause, 0.0)

    def add(self, hmm: Hmm) -> int:
        self.hmms.append(hmm)
        return len(self.hmms) - 1

    def link(self, sources: Sequence[int], targets: Sequence[int], cost: float = 0.0) -> None:
        self._links += [(source, target, -cost) for source in sources for target in targets]

    def states(self, lengths: Indices) -> States:
        """Given the states that each HMM has."""
        hmms, steps = np.arange(len(lengths)).repeat(lengths), ranges(0 * lengths, lengths)
        ends, links = lengths.cumsum() - 1, np.array(self._links)
        starts, (earlier, later) = ends + 1 - lengths, links[:, :2].T.astype(np.int64)
        inner, (log_init, log_final) = np.flatnonzero(steps), np.full((2, len(hmms)), -np.inf)
        log_init[starts[list(self.firsts)]] = list(self.firsts.values())
        log_final[ends[list(self.lasts)]] = list(self.lasts.values())
        arcs = np.append(inner - 1, ends[earlier]), np.append(inner, starts[later])
        return States(hmms, steps, *arcs, np.append(0 * inner, links[:, 2]), log_init, log_final)

    def _across(self, unit: int) -> int:
        return self._across_words + unit if self._across_words and unit >= 0 else EDGE

    def _words(
        self, units: Mapping[str, int], token: int, readings: Sequence[Reading]
    ) -> Iterator[_Word]:
        for reading in readings:
            inner = range(self._junctions, self._junctions + len(reading) - 1)
            self._junctions = inner.stop
            for source, target, own in zip(
                [token, *inner], [*inner, token + 1], reading, strict=True
            ):
                for variant, names in enumerate(own):
                    yield _Word(token, source, target, variant, [units[name] for name in names])

    def _add_word(
        self,
        word: _Word,
        lefts: list[int],
        rights: list[int],
        starts: list[WordEdge],
        ends: list[WordEdge],
    ) -> None:
        units, before = word.units, list[int]()
        for k, unit in enumerate(units):
            is_first, is_last, own = k == 0, k == len(units) - 1, []
            for left, right in product(
                lefts if is_first else [1 + units[k - 1]], rights if is_last else [1 + units[k + 1]]
            ):
                variant = word.variant if is_first else -1
                own.append(hmm := self.add(Hmm(unit, word.token, left, right, variant)))
                if is_first:
                    starts.append(WordEdge(hmm, left, self._across(unit)))
                if is_last:
                    ends.append(WordEdge(hmm, self._across(unit), right))
            self.link(before, own)
            before = own
