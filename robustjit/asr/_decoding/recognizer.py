"""From audio to words."""

from dataclasses import KW_ONLY, dataclass, field, fields
from functools import partial

from numpy.typing import ArrayLike

from robustjit._core import check
from robustjit.adapt import Adaptation
from robustjit.asr._decoding import search
from robustjit.asr._decoding.bandwidth import bandwidth_check
from robustjit.asr._decoding.compensation import NoiseCompensation
from robustjit.asr._decoding.pipeline import Pipeline, State
from robustjit.asr._decoding.rejection import REJECT, Rejection
from robustjit.asr._decoding.results import Hypothesis, Transcript
from robustjit.asr._decoding.scores import require_adaptation
from robustjit.asr._decoding.search import Search, checked_count
from robustjit.asr._language.words import Words, spoken
from robustjit.asr._model.model import Model
from robustjit.compensate import Method, MethodName
from robustjit.frontend import Audio
from robustjit.frontend._noise import LEAD_IN
from robustjit.splice import Enhancer


@dataclass(frozen=True, eq=False)
class Recognizer:
    """A model made ready to decode. It keeps nothing between calls, and threads may share it.

    `compensate` is a name from `compensate.METHODS` or your own `compensate.Method`. The default
    is `auto`, or `none` with a `splice` enhancer.
    """

    model: Model
    compensate: MethodName | Method | None = None
    _: KW_ONLY
    lead_in: float = LEAD_IN  # seconds at the start of the audio that are taken as the noise
    beam: float = search.BEAM  # nats below the best path at which another is dropped
    lm_weight: float = search.LM_WEIGHT  # of the grammar's log probabilities against the sound's
    word_penalty: float = 0.0  # nats that each word costs besides
    splice: Enhancer | None = None  # cleans the features, and `compensate` gets what is left
    max_active: int = search.MAX_ACTIVE  # states that survive a frame, unless `beam` is infinite
    fillers: Words = ()  # words of the lexicon that may fill any pause, and are never output
    filler_penalty: float = search.FILLER_PENALTY  # nats that each of them costs
    reject: float = REJECT  # from 0 to 1: the higher, the more readily it gives no words

    _pipeline: Pipeline = field(init=False, repr=False)

    def __post_init__(self) -> None:
        check.instance("model", self.model, Model)
        check.set_frozen_fields(self, fillers=spoken(self.fillers))
        clean = self.model.acoustic
        noise = NoiseCompensation.prepare(clean, self.compensate, self.splice, self.lead_in)
        prepared = Search.prepare(self)
        rejection = Rejection.prepare(prepared, self.reject)
        steps = Pipeline(self.model, bandwidth_check(clean), noise, prepared, rejection)
        check.set_frozen_fields(self, _pipeline=steps)

    def __reduce__(self) -> tuple[object, ...]:
        """Travel to another process as the settings alone, and prepare again there."""
        settings = {f.name: getattr(self, f.name) for f in fields(self) if f.kw_only and f.init}
        return partial(Recognizer, **settings), (self.model, self.compensate)

    def recognize(
        self,
        samples: ArrayLike,
        sample_rate: int,
        *,
        noise: Audio | None = None,
        adaptation: Adaptation | None = None,
    ) -> Transcript:
        """The most likely words. `noise` is a recording of it to use in place of the lead-in.

        An `adaptation` is used as it stands, and learns nothing.
        """
        scores = self._pipeline.scores(samples, sample_rate, noise, adaptation)
        return self._pipeline.recognize(scores).best

    def nbest(
        self,
        samples: ArrayLike,
        sample_rate: int,
        count: int = 1,
        *,
        noise: Audio | None = None,
        adaptation: Adaptation | None = None,
    ) -> list[Hypothesis]:
        """Up to `count` different sentences, the most likely first, with confidences and tags."""
        count = checked_count(count)
        scores = self._pipeline.scores(samples, sample_rate, noise, adaptation)
        return self._pipeline.recognize(scores, count).hypotheses

    def align(
        self, samples: ArrayLike, sample_rate: int, words: Words, *, noise: Audio | None = None
    ) -> Transcript:
        """The times of `words`, which are known to be what is said."""
        scores = self._pipeline.scores(samples, sample_rate, noise, None)
        forced = self._pipeline.search.forced(words, len(scores))
        return forced.transcript(forced(scores).best)

    def adapt(
        self,
        state: State,
        samples: ArrayLike,
        sample_rate: int,
        *,
        words: Words | None = None,
        noise: Audio | None = None,
    ) -> tuple[State, Transcript]:
        """Recognise with `state`, then learn from the result, or from the true `words` if given.

        If no words are known or found, nothing is learnt.
        """
        require_adaptation(state)
        scores = self._pipeline.scores(samples, sample_rate, noise, state)
        state, found = self._pipeline.learn(state, scores, words)
        return state, found.best


def pipeline(recognizer: Recognizer) -> Pipeline:
    return recognizer._pipeline
