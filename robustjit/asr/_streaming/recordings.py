"""A long recording as a stream of utterances, and their results as one."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import Indices, Matrix
from robustjit.acoustics._choice import mixtures_in
from robustjit.acoustics._mixtures import needs_true_noise
from robustjit.asr._decoding.results import Hypothesis, Transcript
from robustjit.asr._language.grammar import WordList
from robustjit.asr._recognition.recognizer import Recognizer, pipeline
from robustjit.asr._streaming.stream import Stream
from robustjit.asr._training.utterance import Utterance

LONG = 30.0  # seconds


def is_long(recognizer: Recognizer, seconds: float) -> bool:
    """Whether a recording is better heard as a stream than as one utterance."""
    mixtures = mixtures_in(pipeline(recognizer).acoustics)
    one_word = isinstance(recognizer.model.grammar, WordList)
    return seconds > LONG and not (one_word or needs_true_noise(mixtures))


def utterances(
    stream: Stream, chunks: Iterable[ArrayLike]
) -> Iterator[tuple[Stream, list[Transcript]]]:
    """Every step, and then the finish."""
    for chunk in chunks:
        stream, found = stream.step(chunk)
        yield stream, found
    yield stream.finish()


def words_in(recognizer: Recognizer, utterance: Utterance) -> tuple[str, ...]:
    """Of a recording of any length."""
    samples, rate = utterance.samples, utterance.sample_rate
    if not is_long(recognizer, len(samples) / rate):
        return recognizer.recognize(samples, rate).words
    steps = utterances(Stream(recognizer, rate), [samples])
    return joined([each for _, found in steps for each in found]).words


def joined(found: Sequence[Transcript | Hypothesis]) -> Transcript:
    (order, times), words = _in_order(found), [word for each in found for word in each.words]
    return Transcript(tuple(words[i] for i in order), times, sum(each.score for each in found))


def joined_hypotheses(lists: Sequence[Sequence[Hypothesis]], count: int) -> list[Hypothesis]:
    """The `count` best ways to take one hypothesis of each utterance."""
    best: list[tuple[float, Any]] = [(0.0, ())]
    for own in reversed(lists):
        longer = ((score + each.score, (each, rest)) for score, rest in best for each in own)
        best = heapq.nlargest(count, longer, key=lambda choice: choice[0])
    found = []
    for _, rest in best:
        parts: list[Hypothesis] = []
        while rest:
            part, rest = rest
            parts.append(part)
        confidences = np.concatenate([[], *(part.confidences for part in parts)])
        starts = accumulate((len(part.words) for part in parts), initial=0)
        tags = (
            tag._replace(first=start + tag.first)
            for part, start in zip(parts, starts, strict=False)
            for tag in part.tags
        )
        found.append(Hypothesis(*joined(parts), confidences[_in_order(parts)[0]], tuple(tags)))
    return found


def _in_order(found: Sequence[Transcript | Hypothesis]) -> tuple[Indices, Matrix]:
    """Utterances share the pause between them, and a word that strays into it is cut short."""
    times = np.concatenate([np.zeros(0), *(each.times.ravel() for each in found)]).reshape(-1, 2)
    times = times[order := np.argsort(times[:, 0], kind="stable")]
    times[:-1, 1] = np.minimum(times[:-1, 1], times[1:, 0])
    return order, times
