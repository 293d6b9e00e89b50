"""From a path to the result, with the reasons to doubt it."""

from collections.abc import Iterator, Mapping, Sequence

from robustjit._core import some
from robustjit._core.frozen_map import FrozenMap
from robustjit.asr._alignment.graph import SOUND
from robustjit.asr._alignment.passage import Segment
from robustjit.asr._alignment.results import AlignedWord, Alignment

_MATCH = 0.55  # the least confidence of a text that belongs to its audio
_SHORT_PAUSE = 1.0  # seconds: two sounds that are no further apart are one
_SHORT_SOUND = 0.15  # seconds: less is mostly the edge of a word
_LONG_SOUND = 1.5  # seconds: a breath or a click is no reason for doubt


def judged(
    words: tuple[AlignedWord, ...], path: Sequence[Segment], guessed: Mapping[str, tuple[str, ...]]
) -> Alignment:
    skipped = _skipped(path)
    # A short word fits somewhere in any speech, so it says little.
    confidence = sum(x.confidence * len(x.text) for x in words) / sum(len(x.text) for x in words)
    matches = confidence >= _MATCH
    doubts = tuple(_doubts(words, skipped) if matches else [_mismatch(words)])
    return Alignment(words, path[-1].end, skipped, FrozenMap(guessed), confidence, matches, doubts)


def _skipped(path: Sequence[Segment]) -> tuple[tuple[float, float], ...]:
    spans, is_open = list[tuple[float, float]](), False
    for segment in path:
        if segment.kind == SOUND:
            goes_on = is_open and segment.start - spans[-1][1] < _SHORT_PAUSE
            spans.append((spans.pop()[0] if goes_on else segment.start, segment.end))
        is_open = segment.kind == SOUND or (is_open and not segment.is_phone)
    return tuple((start, end) for start, end in spans if end - start >= _SHORT_SOUND)


def _mismatch(words: Sequence[AlignedWord]) -> str:
    count = sum(word.confidence >= 0.5 for word in words)
    return f"the text does not match the audio: {count} of its {len(words)} words fit"


def _doubts(words: Sequence[AlignedWord], skipped: Sequence[tuple[float, float]]) -> Iterator[str]:
    def listed(chosen: Sequence[AlignedWord]) -> str:
        return some([f"{word.text} ({word.start:.1f} s)" for word in chosen], 5)

    if unspoken := [word for word in words if not word.spoken]:
        yield f"not spoken: {listed(unspoken)}"
    if sounds := [f"{a:.1f} to {b:.1f} s" for a, b in skipped if b - a >= _LONG_SOUND]:
        yield f"sound that is not in the text: {some(sounds, 5)}"
    if unreadable := [word for word in words if word.spoken and not word.phones]:
        yield f"no pronunciation: {listed(unreadable)}"
