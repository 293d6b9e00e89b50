"""The search between two frames, as a value, and the sentences that it gives."""

import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from robustjit._core import Indices, InputError
from robustjit.asr._decoding.lattice import Lattice, WordPath
from robustjit.asr._decoding.results import Hypothesis, Transcript
from robustjit.asr._language.grammar import Grammar, tags
from robustjit.ctc._graph import Network
from robustjit.kernels._search.ctc import tables as kinds
from robustjit.kernels._search.ctc.paths import best_links, spelled_words
from robustjit.kernels._search.ctc.prefixes import extend_prefixes
from robustjit.kernels._search.ctc.tables import Frames, Settings, Workspace
from robustjit.kernels._search.network import LINK, Records

LIMITS = {"prefixes": 2**22, "links": 2**26, "letters": 2**26}
_FIRST_SIZES = {"prefixes": 512, "links": 4096, "letters": 4096}
_PER_FRAME = 8  # links, and letters of unknown words, that speech seldom needs more of
_POSTERIOR_SCALE = 0.5  # networks are surer of themselves than they are right


class Beam(NamedTuple):
    """The `prefixes` alive before `frame`, whose scores count from `offset`, and their pasts."""

    frame: int
    offset: float
    score: float  # of the best sentence, once the last link ends them all, or else -inf
    prefixes: Records
    links: Records
    letters: Records
    sizes: Mapping[str, int]  # of the kernel's scratch tables, which grow as they need to


@dataclass(frozen=True, eq=False)
class Search:
    network: Network
    settings: Settings
    grammar: Grammar | None
    hop: float

    @cached_property
    def start(self) -> Beam:
        prefixes, graph = np.zeros(1, kinds.PREFIX), self.network.graph
        root = self.network.start * graph.has_many_roots
        prefixes[0] = 0.0, 0.0, root, self.network.start, root, graph.blank, 0, 0, 0
        pasts = np.zeros(1, LINK), np.zeros(0, kinds.LETTER)
        return Beam(0, 0.0, -np.inf, prefixes, *pasts, _FIRST_SIZES)

    def advance(self, beam: Beam, frames: Frames, *, is_last: bool) -> Beam:
        """The kernel works on a copy of the beam, and again with more room if a table fills up."""
        graph, sizes, length = self.network.graph, dict(beam.sizes), len(frames.scores)
        while True:
            work = _workspace(beam, sizes, _PER_FRAME * length, self.settings.max_tokens)
            try:
                scores = extend_prefixes(
                    graph, self.settings, frames, beam.frame, beam.offset, is_last, work
                )
                break
            except OverflowError as error:
                table = error.args[0]
            if (size := getattr(work, table).shape[-1]) >= LIMITS[table]:
                raise InputError(
                    f"the search would pass its limit of {LIMITS[table]:,} {table}: "
                    "narrow the beam, or cut the scores up"
                )
            sizes[table] = min(4 * size, LIMITS[table])
        prefixes, links, letters = work.used.item()
        tables = work.prefixes[0, :prefixes], work.links[:links], work.letters[:letters]
        return Beam(beam.frame + length, *scores, *tables, sizes)

    def so_far(self, beam: Beam) -> Transcript:
        """The words that the best prefix has finished."""
        if not len(beam.prefixes):
            return Transcript((), np.zeros((0, 2)), -np.inf)
        best = beam.prefixes[0]
        path = WordPath(*best_links(beam.links, int(best["link"])), float(best["score"]))
        return self._transcript(beam, path)

    def best(self, beam: Beam) -> Transcript:
        links, score = beam.links, beam.score
        if score == -np.inf:
            return self._unfinished(beam)
        return self._transcript(beam, WordPath(*best_links(links, len(links) - 1), score))

    def hypotheses(self, beam: Beam, count: int) -> list[Hypothesis]:
        links, score = beam.links, beam.score
        if score == -np.inf:
            found = self._unfinished(beam)
            return [Hypothesis(*found, np.zeros(len(found.words)), ())] if found.words else []
        vocabulary = _Vocabulary(partial(self._words, beam))
        lattice = Lattice(vocabulary, links, score, self.settings.lattice_beam)
        spans, hypotheses = lattice.spans(_POSTERIOR_SCALE), []
        for path in islice(lattice.paths(), count):
            frames = _spans(path)
            found = self._transcript(beam, path._replace(ends=frames.ravel()))
            own = zip(vocabulary.words(path.leaves[1::2]), frames, strict=True)
            confidences = np.array([spans.confidence(word, *span) for word, span in own])
            meaning = tags(self.grammar, found.words) if self.grammar else ()
            hypotheses.append(Hypothesis(*found, confidences, meaning))
        return hypotheses

    def _unfinished(self, beam: Beam) -> Transcript:
        """No path can end. Part of a dictation is a result, but part of a command is not."""
        is_strict = self.network.graph.has_many_roots
        return self.so_far(beam._replace(prefixes=beam.prefixes[:0]) if is_strict else beam)

    def _transcript(self, beam: Beam, path: WordPath) -> Transcript:
        """Pauses and words take turns, so the links' ends are each word's start and end."""
        words = self._words(beam, path.leaves)
        times = np.multiply(path.ends[: 2 * len(words)], self.hop).reshape(-1, 2)
        return Transcript(tuple(words), times, beam.offset + path.score)

    def _words(self, beam: Beam, leaves: Indices) -> list[str]:
        graph = self.network.graph
        if not graph.is_spelled:
            return [self.network.words[leaf - 1] for leaf in leaves.tolist() if leaf > 0]
        symbols = spelled_words(graph.nodes, beam.letters, leaves)
        text = symbols.astype("<i4", copy=False).tobytes().decode("utf-32-le", "surrogatepass")
        return unicodedata.normalize("NFC", text).split(" ")[:-1]


@dataclass(frozen=True)
class _Vocabulary:
    """Numbers words as they are met. Many leaves may spell the same one."""

    spell: Callable[[Indices], list[str]]
    numbers: dict[str, int] = field(default_factory=dict)

    def words(self, leaves: Indices) -> Indices:
        found, numbers = np.full(len(leaves), -1), self.numbers
        distinct, places = np.unique(leaves[leaves > 0], return_inverse=True)
        own = [numbers.setdefault(word, len(numbers)) for word in self.spell(distinct)]
        found[leaves > 0] = np.array(own, np.int64)[places]
        return found


def _spans(path: WordPath) -> Indices:
    """Each word's first frame, and the one after its last.

    Paths that meet inside a word share the winner's end, which may be before the loser's start.
    """
    spans = path.ends[: len(path.ends) // 2 * 2].reshape(-1, 2).copy()
    np.maximum(spans[:, 1], spans[:, 0] + 1, out=spans[:, 1])
    return spans


def _workspace(beam: Beam, sizes: Mapping[str, int], expected: int, tokens: int) -> Workspace:
    room, count = sizes["prefixes"], len(beam.prefixes)
    work = Workspace(
        np.array([(count, len(beam.links), len(beam.letters))], kinds.USED),
        np.empty((2, room), kinds.PREFIX),
        np.zeros(2 * room, np.int32),
        np.empty(room, np.int32),
        np.empty(room),
        np.empty(room, kinds.ENDING),
        np.empty(tokens, np.int32),
        _longer(beam.links, expected + sizes["links"], LIMITS["links"]),
        _longer(beam.letters, expected + sizes["letters"], LIMITS["letters"]),
    )
    _bytes(work.prefixes[0, :count])[:] = _bytes(beam.prefixes)
    return work


def _bytes(records: Records) -> Records:
    """numpy copies records a field at a time, and bytes all at once."""
    return records.view(np.uint8)


def _longer(records: Records, more: int, most: int) -> Records:
    longer = np.empty(min(len(records) + more, most), records.dtype)
    if len(records):
        _bytes(longer[: len(records)])[:] = _bytes(records)
    return longer
