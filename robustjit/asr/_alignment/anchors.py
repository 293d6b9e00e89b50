"""Which words of a path can be trusted. Any speech holds a few sounds that fit any long text."""

import math
from collections.abc import Sequence
from itertools import groupby

from robustjit.asr._alignment.graph import OMISSION, SOUND
from robustjit.asr._alignment.passage import Segment
from robustjit.asr._model.transcript_graph import PAUSE

# Trust is evidence, in nats, summed since it last fell to zero.
_ANCHOR, MOST_TRUST = 300.0, 450.0
_MOST_OF_A_WORD = 80.0  # since a long word may well be said elsewhere too
_WORD_TRUST = 50.0  # the most that is asked of each word, where few are left
_DISTRUST = {SOUND: 3.0, OMISSION: 250.0}  # for each frame
_STRAY_GAP = 4  # words left out around a run


def anchors(path: Sequence[Segment], trust: float, words_left: float = math.inf) -> list[int]:
    """The places in `path` of the last phones of words that fit, and by which trust is high."""
    lasts = {x.token: k for k, x in enumerate(path) if x.is_phone}
    places, own, needed = [], 0.0, min(_ANCHOR, _WORD_TRUST * words_left)
    for k, segment in enumerate(path):
        if not segment.is_phone:
            trust = max(trust - _DISTRUST.get(segment.kind, 0.0) * segment.frames, 0.0)
            continue
        own += segment.evidence
        if lasts[segment.token] == k:
            trust = min(max(trust + min(own, _MOST_OF_A_WORD), 0.0), MOST_TRUST)
            places += [k] if own > 0 and trust >= needed else []
            own = 0.0
    return places


def without_strays(path: Sequence[Segment], first: int) -> list[Segment]:
    """A weak run of words, which many others were left out to reach, is taken as other sound."""
    runs = [list(run) for _, run in groupby(path, lambda x: x.kind in (SOUND, OMISSION))]
    spoken = [(run, phones) for run in runs if (phones := [x for x in run if x.is_phone])]
    befores = [first - 1, *(phones[-1].token for _, phones in spoken)]
    afters = [*(phones[0].token for _, phones in spoken[1:]), path[-1].token]
    for (run, phones), before, after in zip(spoken, befores, afters, strict=False):
        left_out = phones[0].token - before - 1, max(after - phones[-1].token - 1, 0)
        if left_out[0] and sum(left_out) >= _STRAY_GAP and not anchors(run, 0.0):
            run[:] = map(as_sound, run)
    return [segment for run in runs for segment in run]


def as_sound(segment: Segment) -> Segment:
    return segment if segment.kind == PAUSE else segment._replace(kind=SOUND)
