"""Aligning audio of any length, a window at a time.

Each window is aligned with the next words of the text, and may stop anywhere among them. Its path
is kept up to an anchor, a word that ends a run of words which fit well. The next starts there.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robustjit._core.audio import Audio, checked_samples
from robustjit.asr._alignment.anchors import MOST_TRUST, anchors, as_sound, without_strays
from robustjit.asr._alignment.graph import SOUND
from robustjit.asr._alignment.passage import Segment, best_path
from robustjit.asr._alignment.relocation import Relocator
from robustjit.asr._alignment.scoring import Scorer
from robustjit.asr._alignment.text import Token
from robustjit.asr._model.hmms import Hmms

WINDOW, _LAST_WINDOW, _OVERLAP = 20.0, 25.0, 5.0  # seconds
_UNSETTLED = 2.0  # seconds at a window's end, which what follows may yet change
_FASTEST = 0.7  # states in a frame, of speech over a whole window
_LEAST_STATES = 600  # of text, however short the audio
_LOST = 1.0  # seconds of other sound, which may be speech from further on in the text


def whole_path(
    scorer: Scorer, blocks: Iterable[NDArray[Any]], rate: int, tokens: Sequence[Token]
) -> list[Segment]:
    reader, relocator = _Reader(iter(blocks), rate), Relocator(scorer, tokens)
    states = np.cumsum([0, *(_least_states(scorer.hmms, token) for token in tokens)])
    pace = _FASTEST / scorer.acoustics.hop

    def search(audio: Audio, first: int, *, is_last: bool) -> tuple[list[Segment], bool]:
        """The path, and whether it is of all the audio and all the text that are left."""
        room = max(pace * len(audio.samples) / rate, _LEAST_STATES)
        stop = max(int(states.searchsorted(states[first] + room, "right")) - 1, first + 1)
        is_whole, own = is_last and stop >= len(tokens), tokens[first:stop]
        found = best_path(scorer, audio, reader.start, own, first, is_whole=is_whole)
        return without_strays(found, first), is_whole

    path, first, trust = list[Segment](), 0, MOST_TRUST
    while True:
        audio, is_last = reader.window()
        found, is_whole = search(audio, first, is_last=is_last)
        places = anchors(found, trust, len(tokens) - first)
        is_lost = not (places or is_whole) and _seconds_of_sound(found) > _LOST
        if is_lost and (place := relocator.place(audio, first)) is not None:
            other, ends_here = search(audio, place, is_last=is_last)
            if places := anchors(other, 0.0, len(tokens) - first):
                found, is_whole = other, ends_here
        is_settled = not places or _seconds_of_sound(found[places[-1] :]) <= _LOST
        places = [k for k in places if found[k].end < found[-1].end - _UNSETTLED]
        if is_last and (is_whole or is_settled or not places):
            return path + found
        if places:
            anchor, end = _cut(found, places)
            first, trust = found[anchor].token + 1, MOST_TRUST
        else:
            anchor, end, trust = -1, found[-1].end - _OVERLAP, 0.0 if is_lost else trust
        kept = *found[: anchor + 1], *map(as_sound, found[anchor + 1 :])
        path += [x._replace(end=min(x.end, end)) for x in kept if x.start < end]
        reader.advance(end)
        path[-1] = path[-1]._replace(end=max(reader.start, path[-1].start))


class _Reader:
    """Holds only the audio of the window."""

    def __init__(self, blocks: Iterator[NDArray[Any]], rate: int) -> None:
        self._blocks, self._rate, self._first, self._held = blocks, rate, 0, np.zeros(0)

    @property
    def start(self) -> float:
        return self._first / self._rate

    def window(self) -> tuple[Audio, bool]:
        """And whether it is the last."""
        while len(self._held) <= _LAST_WINDOW * self._rate:
            if (block := next(self._blocks, None)) is None:
                return Audio(self._held, self._rate), True
            self._held = np.append(self._held, checked_samples(block))
        return Audio(self._held[: round(WINDOW * self._rate)], self._rate), False

    def advance(self, time: float) -> None:
        count = round(time * self._rate) - self._first
        self._first, self._held = self._first + count, self._held[count:]


def _least_states(hmms: Hmms, token: Token) -> int:
    def states(variants: Iterable[Sequence[str]]) -> int:
        return min(sum(hmms.units[unit] for unit in units) for units in variants)

    return min((sum(map(states, reading)) for reading in token.readings), default=10)


def _seconds_of_sound(path: Sequence[Segment]) -> float:
    return sum(x.end - x.start for x in path if x.kind == SOUND)


def _cut(path: Sequence[Segment], places: list[int]) -> tuple[int, float]:
    """The late anchor with the longest pause after it, and a time in that pause."""

    def pause(k: int) -> float:
        return min(path[k + 1].end - path[k + 1].start, 1.0) * (not path[k + 1].is_phone)

    late = [k for k in places if path[k].end > path[places[-1]].end - _OVERLAP]
    anchor = max(reversed(late), key=pause)
    return anchor, path[anchor].end + pause(anchor) / 4
