"""From audio of any length and its text to the times of words and of their tokens."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np

from robustjit._core import Indices, InputError, Mask, Vector, some
from robustjit._core.frozen_map import FrozenMap
from robustjit.acoustics._scores import Acoustics, scored
from robustjit.acoustics._windows import windows
from robustjit.asr import AlignedPhone, AlignedWord, Alignment
from robustjit.ctc._decoder import Decoder, speller
from robustjit.ctc._text import text_path, typed_words
from robustjit.ctc._trellis import spans

_MATCH = 0.55  # the least confidence of a text that belongs to its audio
_MISFIT, _MISFITS = 0.3, 2  # a word's confidence, and how many such in a row are a reason to doubt
_SHORT_PAUSE = 1.0  # seconds: other speech with no longer a pause, and no word, is one stretch
_SHORT_SPEECH = 0.15  # seconds: less is mostly a stray letter
_LONG_SPEECH = 1.0  # seconds that are a reason to doubt


def align_blocks(
    acoustics: Acoustics, decoder: Decoder, blocks: Iterable[Vector], rate: int, text: Sequence[str]
) -> Alignment:
    """Its phones are the decoder's tokens, each of which lasts until its word's next."""
    own, parts, samples = speller(decoder), [], [0]
    if not (typed := typed_words(own, text)):
        raise InputError("the text has no words")

    def counted() -> Iterator[Vector]:
        for block in blocks:
            samples[0] += len(block)
            yield block

    for audio, kept in windows(counted(), rate, acoustics.hop, acoustics.context):
        scores = scored(acoustics, audio, rate, len(own.texts))
        parts.append(scores.matrix()[kept].astype(np.float32))
    log_probs, duration = np.concatenate(parts), samples[0] / rate
    del parts
    path = text_path(own, log_probs, typed)
    edges = (acoustics.offset + acoustics.hop * np.arange(len(log_probs) + 1)).clip(max=duration)

    is_token = (path.owners >= 0) & (path.columns >= 0)
    is_first = is_token & (np.diff(path.states, prepend=-1) != 0)
    pieces, confidences = spans(path, np.where(is_token, is_first.cumsum() - 1, -1))
    frames, word_confidences = spans(path, path.owners)
    names = tuple(decoder.tokens)
    phones, firsts = [list[AlignedPhone]() for _ in typed], pieces[:, 0]
    for first, next_first, confidence in zip(
        firsts, np.append(firsts[1:], len(log_probs)), confidences.tolist(), strict=False
    ):
        owner, name = path.owners[first], names[path.columns[first]]
        end = edges[min(next_first, frames[owner, 1])]
        phones[owner].append(AlignedPhone(name, float(edges[first]), float(end), confidence))
    words = tuple(
        AlignedWord(word, start, end, confidence, True, tuple(tokens))
        for word, (start, end), confidence, tokens in zip(
            typed, edges[frames].tolist(), word_confidences.tolist(), phones, strict=True
        )
    )
    is_letter = np.array([bool(spelling) for spelling in own.texts])[log_probs.argmax(axis=1)]
    skipped = _skipped(is_letter & (path.owners < 0), np.maximum.accumulate(path.owners), edges)
    return _judged(words, duration, skipped)


def _skipped(is_other: Mask, places: Indices, edges: Vector) -> tuple[tuple[float, float], ...]:
    """`places` has the last word that has begun by each frame."""
    frames = np.flatnonzero(is_other)
    breaks = (np.diff(edges[frames]) > _SHORT_PAUSE) | (np.diff(places[frames]) > 0)
    runs = (run for run in np.split(frames, 1 + np.flatnonzero(breaks)) if len(run))
    times = ((float(edges[run[0]]), float(edges[run[-1] + 1])) for run in runs)
    return tuple((start, end) for start, end in times if end - start >= _SHORT_SPEECH)


def _judged(
    words: tuple[AlignedWord, ...], duration: float, skipped: tuple[tuple[float, float], ...]
) -> Alignment:
    def listed(chosen: Iterable[AlignedWord]) -> str:
        return some([f"{word.text} ({word.start:.1f} s)" for word in chosen], 5)

    spelled = [word for word in words if word.phones]
    confidence = float(
        np.average([x.confidence for x in spelled], weights=[len(x.text) for x in spelled])
    )
    runs = (
        list(run) for is_low, run in groupby(spelled, lambda x: x.confidence < _MISFIT) if is_low
    )
    reasons = {
        "words that do not fit": listed(x for run in runs if len(run) >= _MISFITS for x in run),
        "speech that is not in the text": some(
            [f"{a:.1f} to {b:.1f} s" for a, b in skipped if b - a >= _LONG_SPEECH], 5
        ),
        "no spelling": listed(word for word in words if not word.phones),
    }
    if not (matches := confidence >= _MATCH):
        count = sum(word.confidence >= _MATCH for word in words)
        reasons = {"the text does not match the audio": f"{count} of its {len(words)} words fit"}
    doubts = tuple(f"{reason}: {details}" for reason, details in reasons.items() if details)
    return Alignment(words, duration, skipped, FrozenMap({}), confidence, matches, doubts)
