"""Recognising audio that arrives in chunks."""

from dataclasses import KW_ONLY, dataclass, field
from functools import reduce
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import InputError, Vector, check
from robustjit._core.audio import Audio, checked_in_place
from robustjit.acoustics import Scores
from robustjit.acoustics._choice import conditioned, mixtures_in
from robustjit.acoustics._mixtures import needs_true_noise, noise_spectra, require_adaptation
from robustjit.adapt import Adaptation
from robustjit.asr._decoding.results import Hypothesis, Transcript
from robustjit.asr._decoding.search import MAX_HYPOTHESES
from robustjit.asr._decoding.silence import followed
from robustjit.asr._language.jsgf.value import Jsgf
from robustjit.asr._recognition.pipeline import Pipeline, Result
from robustjit.asr._recognition.recognizer import Recognizer, pipeline
from robustjit.asr._streaming.endpointing import EDGE, Segment, Segmenter
from robustjit.asr._streaming.partial import Partial, updated
from robustjit.hmm import ImpossibleSequenceError

_UPDATE = 2  # blocks of 0.1 s between updates of the partial words
_AFTER_COMMAND = 0.48  # seconds with no word that end a command
_LULL = 0.4  # seconds with no strong sound, after which the recogniser is asked
_LONGEST_WAIT, _SOON = 1.5, 0.15  # seconds to wait for words that have begun, and between tries
_PATIENCE = 0.07  # of an utterance's length: the least time between two tries to end it
_KEPT = 2.5  # seconds that are kept of a sound that is not speech


@dataclass(frozen=True, eq=False)
class Stream:
    """Finds the utterances in endless audio, and recognises each in the noise around it.

    The results do not depend on how the audio is cut into chunks. Times count from the stream's
    start. If there is an `adaptation`, each stream holds what it has learnt so far, unless
    `learning` is off. A `noise` recording stands in for the pauses. With `partials` on, it
    keeps `partial` up to date, and with an `nbest` above 0, it has `hypotheses`.
    """

    recognizer: Recognizer
    sample_rate: int
    _: KW_ONLY
    noise: Audio | None = None
    adaptation: Adaptation | None = None
    learning: bool = True
    partials: bool = False
    nbest: int = 0

    _segmenter: Segmenter = field(init=False, repr=False)
    _partial: Partial | None = field(init=False, repr=False, default=None)
    _next_try: float = field(init=False, repr=False, default=0.0)  # seconds
    _results: tuple[Result, ...] = field(init=False, repr=False, default=())

    def __post_init__(self) -> None:
        check.instance("recognizer", self.recognizer, Recognizer)
        acoustics = self._steps.acoustics
        mixtures = mixtures_in(conditioned(acoustics, self.noise, self.adaptation))
        if needs_true_noise(mixtures):
            raise InputError("the enhancer needs the true noise, which a stream does not have")
        if mixtures and mixtures.noise is not None:
            noise_spectra(mixtures)
        if self.adaptation is not None:
            require_adaptation(self.adaptation)
        nbest = check.integer("nbest", self.nbest, 0, MAX_HYPOTHESES)
        check.set_frozen_fields(self, nbest=nbest, _segmenter=self._new_segmenter())

    @property
    def partial(self) -> Transcript | None:
        """The words so far, which may yet change, of an utterance that is still being spoken."""
        return self._partial.found if self._partial else None

    @property
    def hypotheses(self) -> list[list[Hypothesis]]:
        """The `nbest` sentences of each utterance that the last step gave."""
        return [result.hypotheses for result in self._results]

    def step(self, samples: ArrayLike) -> tuple[Self, list[Transcript]]:
        """The stream after `samples`, which may be any number, and the utterances they complete."""
        stream, chunk = check.unchecked_replace(self, _results=()), checked_in_place(samples)
        while len(chunk):
            block, chunk = np.split(chunk, [stream._segmenter.wanted])
            for segmenter, segment in stream._segmenter.step(block):
                stream = stream._after(segmenter, segment)
        return stream, [result.best for result in stream._results]

    def finish(self) -> tuple[Self, list[Transcript]]:
        """Like `step`, given that the audio ends here. The stream is then ready for other audio."""
        fresh = {"_segmenter": self._new_segmenter(), "_next_try": 0.0}
        stream = check.unchecked_replace(self, _results=(), _partial=None, **fresh)
        if segment := self._segmenter.finish():
            stream = stream._with(segment, *stream._scores(segment))
        return stream, [result.best for result in stream._results]

    @property
    def _steps(self) -> Pipeline:
        return pipeline(self.recognizer, self.adaptation)

    @property
    def _hears_commands(self) -> bool:
        return isinstance(self.recognizer.model.grammar, Jsgf)

    def _new_segmenter(self) -> Segmenter:
        return Segmenter.at(self.sample_rate, patient=self._hears_commands)

    def _after(self, segmenter: Segmenter, segment: Segment | None) -> Self:
        stream, blocks = check.unchecked_replace(self, _segmenter=segmenter), self._segmenter.blocks
        if segment:
            return stream._with(segment, *stream._scores(segment))
        if segmenter.blocks > blocks and self._hears_commands:
            stream = stream._trying_to_end()
        if self.partials and segmenter.blocks // _UPDATE > blocks // _UPDATE:
            steps, so_far = self._steps, stream._segmenter.unfinished()
            conditions = self.sample_rate, self.noise, stream.adaptation
            partial = so_far and updated(stream._partial, steps, so_far, *conditions)
            stream = check.unchecked_replace(stream, _partial=partial)
        return stream

    def _trying_to_end(self) -> Self:
        """In noise that never falls quiet, only the recogniser can tell that a command is over."""
        segmenter, segment = self._segmenter, self._segmenter.everything()
        length = len(segment.samples) / self.sample_rate
        if (now := segment.start + length) < self._next_try or not segmenter.has_lulled(_LULL):
            return self
        (scores,), later = self._scores(segment), now + max(_AFTER_COMMAND, _PATIENCE * length)
        if scores.activity and not scores.activity.speech.any():
            segmenter = segmenter.since(now - _KEPT)
        ended = self._with(segment, scores)
        if len(ended._results) > len(self._results):
            end = float(ended._results[-1].best.times[-1, 1])
            if now < end + _AFTER_COMMAND:
                later -= now - end
            elif now < end + _LONGEST_WAIT and self._steps.search.is_under_way(scores):
                later = now + _SOON
            else:
                return check.unchecked_replace(ended, _segmenter=segmenter.since(end + EDGE))
        return check.unchecked_replace(self, _segmenter=segmenter, _next_try=later)

    def _scores(self, segment: Segment) -> list[Scores]:
        steps, rate = self._steps, self.sample_rate
        return [steps.scores(x, rate, noise, self.adaptation) for x, noise in self._parts(segment)]

    def _with(self, segment: Segment, scores: Scores, *rest: Scores) -> Self:
        """With the words of an utterance, and what they teach."""
        steps, state = self._steps, self.adaptation
        try:
            if state is not None and self.learning and not rest:
                state, found = steps.learn(state, scores, None, self.nbest)
            else:
                found = steps.recognize(reduce(followed, rest, scores), self.nbest)
        except ImpossibleSequenceError:  # a click, shorter than anything the grammar allows
            return check.unchecked_replace(self, _partial=None)
        found = Result(
            found.best._replace(times=found.best.times + segment.start),
            [each._replace(times=each.times + segment.start) for each in found.hypotheses],
        )
        results = (*self._results, found) if found.best.words else self._results
        return check.unchecked_replace(self, adaptation=state, _results=results, _partial=None)

    def _parts(self, segment: Segment) -> list[tuple[Vector, Audio | None]]:
        """One for each noise, with a sample of it. Their frames join up."""
        acoustics, rate = self._steps.acoustics, self.sample_rate
        hop, window, samples = acoustics.hop, acoustics.hop + 2 * acoustics.offset, segment.samples
        learns_noise = self.noise is None and mixtures_in(acoustics) and 2 * window <= EDGE
        if segment.change is None or not learns_noise:
            return [(samples, self.noise)]
        cut = round(segment.change / hop) * hop
        before = samples[: round((cut + window - hop / 2) * rate)]
        last_pause = Audio(samples[-round(EDGE * rate) :], rate)
        return [(before, None), (samples[round(cut * rate) :], last_pause)]
