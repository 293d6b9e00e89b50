"""From audio to words."""

from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Literal

from numpy.typing import ArrayLike

from robustjit._core import InputError, check
from robustjit.acoustics import Acoustics, Mixtures
from robustjit.acoustics._choice import mixtures_in, with_any_network
from robustjit.acoustics._mixtures import require_adaptation
from robustjit.acoustics._network import BiphoneNetwork
from robustjit.acoustics._scores import checked_acoustics
from robustjit.adapt import Adaptation
from robustjit.asr._decoding import search
from robustjit.asr._decoding.rejection import REJECT, Rejection
from robustjit.asr._decoding.results import Hypothesis, Transcript
from robustjit.asr._decoding.search import Search, checked_count
from robustjit.asr._language.words import Words, spoken
from robustjit.asr._model.biphones import biphone_hmms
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

    `compensate` is a name from `compensate.METHODS`, your own `compensate.Method`, or `network` for
    the model's network alone. The default is that for one trained on ten hours, else `auto`, or
    `none` with a `splice` enhancer. Any `acoustics` score the states in their place, and `model`
    may then be `Hmms` alone.
    """

    model: Model | Hmms
    compensate: MethodName | Literal["network"] | Method | None = None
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
        check.set_frozen_fields(self, fillers=spoken(self.fillers))
        hmms, method = hmms_of(self.model), self.compensate
        if self.acoustics is not None:
            if (method, self.splice, self.lead_in) != (None, None, LEAD_IN):
                raise InputError("give compensate, splice and lead_in to the acoustics' Mixtures")
            check.set_frozen_fields(self, _pipeline=self._by_states)
            return
        clean = acoustic_model(self.model)
        biphones = clean.tdnn.biphones if clean.tdnn and self.splice is None else None
        if method == "network" and biphones is None:
            raise InputError(
                "compensate=network needs a model with a network of phones, and no splice"
            )
        is_alone = method == "network" or (
            method is None and clean.tdnn and clean.tdnn.stands_alone
        )
        if not is_alone or biphones is None:
            check.set_frozen_fields(self, _pipeline=self._by_states)
            return
        check.real("lead_in", self.lead_in, 0.01, 1e6)
        network, phones = BiphoneNetwork(clean), biphone_hmms(hmms, biphones)
        prepared = Search.prepare(phones, network.hop, network.offset, self)
        check.set_frozen_fields(self, _pipeline=self._joined(network, prepared.with_onsets()))

    @cached_property
    def _by_states(self) -> Pipeline:
        """Through the model's own states, which adapting and aligning need."""
        if (acoustics := self.acoustics) is None:
            method = None if self.compensate == "network" else self.compensate
            acoustics = with_any_network(
                Mixtures(
                    acoustic_model(self.model), method, lead_in=self.lead_in, splice=self.splice
                )
            )
        timing = checked_acoustics(acoustics).hop, acoustics.offset
        return self._joined(acoustics, Search.prepare(hmms_of(self.model), *timing, self))

    def _joined(self, acoustics: Acoustics, prepared: Search) -> Pipeline:
        own = mixtures_in(acoustics)
        features = (own.model.front_end if own else FrontEnd()).dimensions
        return Pipeline(acoustics, prepared, Rejection.prepare(prepared, self.reject, features))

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
        steps = pipeline(self, adaptation)
        return steps.recognize(steps.scores(samples, sample_rate, noise, adaptation)).best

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
        count, steps = checked_count(count), pipeline(self, adaptation)
        scores = steps.scores(samples, sample_rate, noise, adaptation)
        return steps.recognize(scores, count).hypotheses

    def align(
        self, samples: ArrayLike, sample_rate: int, words: Words, *, noise: Audio | None = None
    ) -> Transcript:
        """The times of `words`, which are known to be what is said."""
        scores = self._by_states.scores(samples, sample_rate, noise, None)
        forced = self._by_states.search.forced(words, scores.frames)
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
        scores = self._by_states.scores(samples, sample_rate, noise, state)
        state, found = self._by_states.learn(state, scores, words)
        return state, found.best


def pipeline(recognizer: Recognizer, adaptation: Adaptation | None = None) -> Pipeline:
    return recognizer._pipeline if adaptation is None else recognizer._by_states
