"""From audio to words."""

import math
from dataclasses import KW_ONLY, dataclass, field
from functools import partial

from numpy.typing import ArrayLike

from robustjit._core import check
from robustjit.adapt import Adaptation
from robustjit.asr._decoding.bandwidth import bandwidth_check
from robustjit.asr._decoding.compensation import NoiseCompensation
from robustjit.asr._decoding.networks import grammar_graph
from robustjit.asr._decoding.pipeline import Pipeline, State
from robustjit.asr._decoding.scores import require_adaptation
from robustjit.asr._decoding.search import Search, Transcript
from robustjit.asr._language.words import Words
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
    beam: float = 200.0  # nats below the best path at which another is dropped
    lm_weight: float = 11.0  # of the grammar's log probabilities against the acoustic ones
    word_penalty: float = 0.0  # nats that each word costs besides
    splice: Enhancer | None = None  # cleans the features, and `compensate` gets what is left

    _pipeline: Pipeline = field(init=False, repr=False)

    def __post_init__(self) -> None:
        beam = check.real("beam", self.beam, 1.0, math.inf)
        lm_weight = check.real("lm_weight", self.lm_weight, 0.0, 1e6)
        word_penalty = check.real("word_penalty", self.word_penalty, -1e6, 1e6)
        model, clean = self.model, self.model.acoustic
        noise = NoiseCompensation.prepare(clean, self.compensate, self.splice, self.lead_in)
        search = Search(model, grammar_graph(model, lm_weight, word_penalty), beam)
        check.set_frozen_fields(
            self, _pipeline=Pipeline(model, bandwidth_check(clean), noise, search)
        )

    def __reduce__(self) -> tuple[object, ...]:
        """Travel to another process as the settings alone, and prepare again there."""
        names = "lead_in", "beam", "lm_weight", "word_penalty", "splice"
        settings = {name: getattr(self, name) for name in names}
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
        return self._pipeline.search(scores.log_obs).transcript(self.model)

    def align(
        self, samples: ArrayLike, sample_rate: int, words: Words, *, noise: Audio | None = None
    ) -> Transcript:
        """The times of `words`, which are known to be what is said."""
        scores = self._pipeline.scores(samples, sample_rate, noise, None)
        return self._pipeline.search(scores.log_obs, words).transcript(self.model)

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
        return self._pipeline.learn(state, scores, words)


def pipeline(recognizer: Recognizer) -> Pipeline:
    return recognizer._pipeline
