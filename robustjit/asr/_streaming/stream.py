"""Recognising audio that arrives in chunks."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Self

from numpy.typing import ArrayLike

from robustjit._core import InputError, Vector, check
from robustjit._core.audio import Audio
from robustjit.adapt import Adaptation
from robustjit.asr._decoding.pipeline import Result
from robustjit.asr._decoding.recognizer import Recognizer, pipeline
from robustjit.asr._decoding.results import Hypothesis, Transcript
from robustjit.asr._decoding.scores import require_adaptation
from robustjit.asr._decoding.search import MAX_HYPOTHESES
from robustjit.asr._streaming.endpointing import EDGE, Segment, Segmenter
from robustjit.asr._streaming.partial import Partial, updated
from robustjit.hmm import ImpossibleSequenceError

_UPDATE = 2  # blocks of 0.1 s between updates of the partial words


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
    _results: tuple[Result, ...] = field(init=False, repr=False, default=())

    def __post_init__(self) -> None:
        check.instance("recognizer", self.recognizer, Recognizer)
        compensation = pipeline(self.recognizer).compensation
        if compensation.needs_true_noise:
            raise InputError("the enhancer needs the true noise, which a stream does not have")
        if self.noise is not None:
            compensation.noise_spectra(self.noise)
        if self.adaptation is not None:
            require_adaptation(self.adaptation)
        nbest = check.integer("nbest", self.nbest, 0, MAX_HYPOTHESES)
        check.set_frozen_fields(self, nbest=nbest, _segmenter=Segmenter.at(self.sample_rate))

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
        stream = check.unchecked_replace(self, _results=())
        for segmenter, segment in self._segmenter.step(samples):
            stream = stream._after(segmenter, segment)
        return stream, [result.best for result in stream._results]

    def finish(self) -> tuple[Self, list[Transcript]]:
        """Like `step`, given that the audio ends here. The stream is then ready for other audio."""
        stream = check.unchecked_replace(self, _results=(), _partial=None)
        stream = stream._after(Segmenter.at(self.sample_rate), self._segmenter.finish())
        return stream, [result.best for result in stream._results]

    def _after(self, segmenter: Segmenter, segment: Segment | None) -> Self:
        stream, steps = (
            check.unchecked_replace(self, _segmenter=segmenter),
            pipeline(self.recognizer),
        )
        state, rate = self.adaptation, self.sample_rate
        if segment is None:
            if self.partials and segmenter.blocks // _UPDATE > self._segmenter.blocks // _UPDATE:
                heard = segmenter.unfinished()
                partial = heard and updated(self._partial, steps, heard, rate, self.noise, state)
                check.set_frozen_fields(stream, _partial=partial)
            return stream
        check.set_frozen_fields(stream, _partial=None)
        scores, *rest = (steps.scores(x, rate, noise, state) for x, noise in self._parts(segment))
        try:
            if rest:
                found = steps.recognize(scores.then(*rest), self.nbest)
            elif state is not None and self.learning:
                state, found = steps.learn(state, scores, None, self.nbest)
            else:
                found = steps.recognize(scores, self.nbest)
        except ImpossibleSequenceError:  # a click, shorter than anything the grammar allows
            return stream
        found = Result(
            found.best._replace(times=found.best.times + segment.start),
            [each._replace(times=each.times + segment.start) for each in found.hypotheses],
        )
        results = (*self._results, found) if found.best.words else self._results
        return check.unchecked_replace(stream, adaptation=state, _results=results)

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
