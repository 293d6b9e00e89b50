"""From audio to words."""

from dataclasses import KW_ONLY, dataclass, field

from numpy.typing import ArrayLike

from robustjit._core import InputError, check
from robustjit.acoustics import Acoustics, Mixtures
from robustjit.acoustics._choice import mixtures_in, with_any_network
from robustjit.acoustics._mixtures import require_adaptation
from robustjit.acoustics._scores import checked_acoustics
from robustjit.adapt import Adaptation
from robustjit.asr._decoding import search
from robustjit.asr._decoding.rejection import REJECT, Rejection
from robustjit.asr._decoding.results import Hypothesis, Transcript
from robustjit.asr._decoding.search import Search, checked_count
from robustjit.asr._language.words import Words, spoken
from robustjit.asr._model.hmms import Hmms
from robustjit.asr._model.model import Model, acoustic_model, hmms_of
from robustjit.asr._recognition.pipeline import Pipeline, State
from robustjit.compensate import Method, MethodName
from robustjit.frontend import Audio, FrontEnd
from robustjit.frontend._noise import LEAD_IN
from robustjit.splice import Enhancer


@dataclass(frozen=True, eq=False)
class Recognizer:
    """A model made ready to decode. It keeps nothing between calls, and threads may share it.

    `compensate` is a name from `compensate.METHODS` or your own `compensate.Method`. The default
    is `auto`, or `none` with a `splice` enhancer. With `acoustics`, those score the states in place
    of the model's own mixtures and network, and `model` may be `Hmms` alone.
    """

    model: Model | Hmms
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
    acoustics: Acoustics | None = None

    _pipeline: Pipeline = field(init=False, repr=False)

    __reduce__ = check.settings_alone

    def __post_init__(self) -> None:
        hmms, acoustics = hmms_of(self.model), self.acoustics
        check.set_frozen_fields(self, fillers=spoken(self.fillers))
        if acoustics is None:
            clean = acoustic_model(self.model)
            acoustics = with_any_network(
                Mixtures(clean, self.compensate, lead_in=self.lead_in, splice=self.splice)
            )
        elif (self.compensate, self.splice, self.lead_in) != (None, None, LEAD_IN):
            raise InputError(
                "with acoustics, give compensate, splice and lead_in to their Mixtures"
            )
        prepared = Search.prepare(hmms, checked_acoustics(acoustics).hop, acoustics.offset, self)
        own = mixtures_in(acoustics)
        features = (own.model.front_end if own else FrontEnd()).dimensions
        steps = Pipeline(acoustics, prepared, Rejection.prepare(prepared, self.reject, features))
        check.set_frozen_fields(self, _pipeline=steps)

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
        forced = self._pipeline.search.forced(words, scores.frames)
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
