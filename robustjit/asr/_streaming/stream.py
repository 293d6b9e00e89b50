"""Recognising audio that arrives in chunks."""

from collections.abc import Iterable, Iterator
from dataclasses import KW_ONLY, dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import InputError, Vector, check
from robustjit._core.audio import Audio
from robustjit.adapt import Adaptation
from robustjit.asr._decoding.recognizer import Recognizer, pipeline
from robustjit.asr._decoding.results import Transcript
from robustjit.asr._decoding.scores import require_adaptation
from robustjit.asr._decoding.search import ScoreMatrix
from robustjit.asr._language.grammar import WordList
from robustjit.asr._streaming.endpointing import EDGE, Segment, Segmenter
from robustjit.asr._training.utterance import Utterance
from robustjit.hmm import ImpossibleSequenceError

LONG = 30.0  # seconds


@dataclass(frozen=True, eq=False)
class Stream:
    """Finds the utterances in endless audio, and recognises each in the noise around it.

    The results do not depend on how the audio is cut into chunks. Times count from the stream's
    start. If there is an `adaptation`, each stream holds what it has learnt so far, unless
    `learning` is off. A `noise` recording stands in for the pauses.
    """

    recognizer: Recognizer
    sample_rate: int
    _: KW_ONLY
    noise: Audio | None = None
    adaptation: Adaptation | None = None
    learning: bool = True

    _segmenter: Segmenter = field(init=False, repr=False)

    def __post_init__(self) -> None:
        check.instance("recognizer", self.recognizer, Recognizer)
        compensation = pipeline(self.recognizer).compensation
        if compensation.needs_true_noise:
            raise InputError("the enhancer needs the true noise, which a stream does not have")
        if self.noise is not None:
            compensation.noise_spectra(self.noise)
        if self.adaptation is not None:
            require_adaptation(self.adaptation)
        check.set_frozen_fields(self, _segmenter=Segmenter.at(self.sample_rate))

    def step(self, samples: ArrayLike) -> tuple[Self, list[Transcript]]:
        """The stream after `samples`, which may be any number, and the utterances they complete."""
        stream, found = self, []
        for segmenter, segment in self._segmenter.step(samples):
            stream, transcripts = stream._after(segmenter, segment)
            found += transcripts
        return stream, found

    def finish(self) -> tuple[Self, list[Transcript]]:
        """Like `step`, given that the audio ends here. The stream is then ready for other audio."""
        return self._after(Segmenter.at(self.sample_rate), self._segmenter.finish())

    def _after(
        self, segmenter: Segmenter, segment: Segment | None
    ) -> tuple[Self, list[Transcript]]:
        stream, state = check.unchecked_replace(self, _segmenter=segmenter), self.adaptation
        if segment is None:
            return stream, []
        steps, parts = pipeline(self.recognizer), self._parts(segment)
        scores, *rest = (steps.scores(x, self.sample_rate, noise, state) for x, noise in parts)
        try:
            if state is not None and self.learning and not rest:
                state, (found, _) = steps.learn(state, scores, None)
                check.set_frozen_fields(stream, adaptation=state)
            else:
                log_obs = np.vstack([part.matrix() for part in (scores, *rest)])
                found = steps.recognize(ScoreMatrix(log_obs)).best
        except ImpossibleSequenceError:  # a click, shorter than anything the grammar allows
            return stream, []
        return stream, [found._replace(times=found.times + segment.start)] if found.words else []

    def _parts(self, segment: Segment) -> list[tuple[Vector, Audio | None]]:
        """One for each noise, with a sample of it. Their frames join up."""
        front_end = self.recognizer.model.acoustic.front_end
        rate = self.sample_rate
        samples = segment.samples
        if segment.change is None or self.noise is not None or 2 * front_end.window > EDGE:
            return [(samples, self.noise)]
        cut = round(segment.change / front_end.hop) * front_end.hop
        before = samples[: round((cut + front_end.window - front_end.hop / 2) * rate)]
        last_pause = Audio(samples[-round(EDGE * rate) :], rate)
        return [(before, None), (samples[round(cut * rate) :], last_pause)]


def is_long(recognizer: Recognizer, seconds: float) -> bool:
    """Whether a recording is better heard as a stream than as one utterance."""
    one_word = isinstance(recognizer.model.grammar, WordList)
    return seconds > LONG and not (one_word or pipeline(recognizer).compensation.needs_true_noise)


def utterances(
    stream: Stream, chunks: Iterable[ArrayLike]
) -> Iterator[tuple[Stream, list[Transcript]]]:
    """Every step, and then the finish."""
    for chunk in chunks:
        stream, found = stream.step(chunk)
        yield stream, found
    yield stream.finish()


def joined(found: list[Transcript]) -> Transcript:
    """Utterances share the pause between them, and a word that strays into it is cut short."""
    times = np.concatenate([np.zeros(0), *(each.times.ravel() for each in found)]).reshape(-1, 2)
    times = times[order := np.argsort(times[:, 0], kind="stable")]
    times[:-1, 1] = np.minimum(times[:-1, 1], times[1:, 0])
    words = [word for each in found for word in each.words]
    return Transcript(tuple(words[i] for i in order), times, sum(each.score for each in found))


def words_in(recognizer: Recognizer, utterance: Utterance) -> tuple[str, ...]:
    """Of a recording of any length."""
    samples, rate = utterance.samples, utterance.sample_rate
    if not is_long(recognizer, len(samples) / rate):
        return recognizer.recognize(samples, rate).words
    steps = utterances(Stream(recognizer, rate), [samples])
    return joined([each for _, found in steps for each in found]).words
