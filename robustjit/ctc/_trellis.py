"""The best path through what is known to be said, of any length, a window at a time."""

from array import array
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robustjit._core import Indices, InputError, ShortIndices, Singles, Vector
from robustjit.ctc._scores import frames
from robustjit.hmm import ImpossibleSequenceError
from robustjit.kernels._search.ctc.alignment import Trellis, banded_path, frames_needed
from robustjit.kernels._search.ctc.tables import Frames

MAX_STATES = 2**26
_MAX_SOURCES = 2**16 - 1  # of one state, as a move is remembered in 16 bits
CELLS = 2**25  # frames times states of one window: 64 MiB
BAND = 4096  # states around the best one, which is over a minute of speech
_MAX_SCORES = 2**24  # of one window, if there are several

Arc = tuple[int, int]  # the node that it comes from, and its column


class Builder:
    """A graph whose arcs are tokens and whose nodes are blanks. It starts with node 0."""

    def __init__(self, blank: int) -> None:
        self.columns, self.owners = array("i", [blank]), array("i", [-1])
        self._offsets, self._sources = array("i", [0, 0]), array("i")

    def node(self, blank: int, arcs: Iterable[Arc], owner: int) -> int:
        """Add a node after `arcs`. It is the state of its blank, whose sources are those arcs."""
        first = len(self.columns)
        for node, column in arcs:
            before = self._sources[self._offsets[node] : self._offsets[node + 1]]
            # Only a blank can part two tokens that are the same.
            self._add(column, owner, [node, *(s for s in before if self.columns[s] != column)])
        self._add(blank, -1, range(first, len(self.columns)))
        if len(self.columns) > MAX_STATES or len(self.columns) - first > _MAX_SOURCES:
            raise InputError(f"the text needs more than the limit of {MAX_STATES:,} states")
        return len(self.columns) - 1

    def trellis(self) -> Trellis:
        columns, offsets, sources = (
            np.array(own, np.int32) for own in (self.columns, self._offsets, self._sources)
        )
        strides = np.arange(len(columns), dtype=np.int32).repeat(np.diff(offsets)) - sources
        return Trellis(columns, offsets, sources, int(strides.max(initial=0)))

    def _add(self, column: int, owner: int, sources: Iterable[int]) -> None:
        self.columns.append(column)
        self.owners.append(owner)
        self._sources.extend(sources)
        self._offsets.append(len(self._sources))


class Path(NamedTuple):
    """Each frame's state, with its column, its arc's owner or else -1, and its log probability."""

    states: Indices
    columns: ShortIndices
    owners: ShortIndices
    log_probs: Vector


def _no_extra(own: Frames) -> Singles:
    return np.zeros((len(own.scores), 1), np.float32)


def best_path(
    graph: Builder, log_probs: NDArray[Any], extra: Callable[[Frames], Singles] = _no_extra
) -> Path:
    """`extra` gives the scores of the negative columns."""
    trellis, total = graph.trellis(), len(log_probs)
    needed, size = frames_needed(trellis), len(trellis.columns)
    if needed[0] > total:
        raise ImpossibleSequenceError(
            f"the audio is too short for what is said: it has {total} frames, and needs {needed[0]}"
        )
    width, window = size, total
    if total * size > CELLS or log_probs.size > 4 * _MAX_SCORES:
        width = min(size, max(BAND, 4 * trellis.stride))
        window = max(min(CELLS // width, _MAX_SCORES // log_probs.shape[1]), 4)
    states, logs, first = np.zeros(total, np.int64), np.zeros(total), 0
    while first < total:
        stop, start = min(first + window, total), int(states[first - 1]) if first else 0
        own = frames(log_probs[first:stop], first)
        more = extra(own)
        path = banded_path(trellis, needed, own.scores, more, start, total - stop, width)
        if not len(path):
            raise ImpossibleSequenceError("the scores give what is said no probability at all")
        rows, columns = np.arange(len(path)), trellis.columns[path]
        heard = own.scores[rows, columns.clip(0)], more[rows, (-1 - columns).clip(0)]
        states[first:stop] = path
        logs[first:stop] = np.where(columns >= 0, *heard) + (own.log_shares - own.peaks)
        first = stop if stop == total else stop - window // 4  # what follows may yet change these
    return Path(states, trellis.columns[states], np.asarray(graph.owners)[states], logs)


def spans(path: Path, numbers: Indices | ShortIndices) -> tuple[Indices, Vector]:
    """For each of the frames' `numbers`, which count up from 0 or are -1 for none: its first frame
    and the one after its last, and its tokens' mean probability. An extra column's counts as 0.
    """
    own = np.flatnonzero(numbers >= 0)
    counts, chances = np.bincount(numbers[own]), np.exp(path.log_probs) * (path.columns >= 0)
    stops = counts.cumsum()
    frames = np.column_stack([own[stops - counts], own[stops - 1] + 1])
    return frames, (np.bincount(numbers[own], chances[own]) / counts).clip(max=1.0)
