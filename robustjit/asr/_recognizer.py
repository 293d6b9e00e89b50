"""From audio to words."""

import math
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from typing import NamedTuple, TypeVar

from numpy.typing import ArrayLike

from robustjit import _checks as check
from robustjit._acoustic import SILENCE
from robustjit._arrays import Mask, Matrix, Vector
from robustjit._audio import checked_audio
from robustjit._errors import InputError, naming
from robustjit.adapt import Adaptation, Decoding
from robustjit.asr._bandwidth import model_spectrum, warn_if_narrow
from robustjit.asr._enhancement import compensate_rest
from robustjit.asr._graph import Graph
from robustjit.asr._model import Model
from robustjit.asr._networks import grammar_graph, transcript_graph
from robustjit.asr._observation import Observation, noise_sample, observe, widened
from robustjit.asr._search import Route, Transcript, search
from robustjit.asr._words import Words, spoken
from robustjit.compensate import METHODS, Compensated, Compensator, Method, MethodName
from robustjit.frontend import Audio
from robustjit.frontend._noise import LEAD_IN, lead_in_frames
from robustjit.hmm import GaussianMixtures
from robustjit.splice import Enhancer

State = TypeVar("State", bound=Adaptation)


class _Scored(NamedTuple):
    unadapted: GaussianMixtures
    adapted: GaussianMixtures
    features: Matrix
    log_obs: Matrix
    silent: Mask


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

    _graph: Graph = field(init=False, repr=False)
    _spectrum: Vector | None = field(init=False, repr=False)
    _compensator: Compensator = field(init=False, repr=False)

    def __post_init__(self) -> None:
        check.real("lead_in", self.lead_in, 0.01, 1e6)
        check.real("beam", self.beam, 1.0, math.inf)
        lm_weight = check.real("lm_weight", self.lm_weight, 0.0, 1e6)
        word_penalty = check.real("word_penalty", self.word_penalty, -1e6, 1e6)
        if self.splice is not None:
            if not isinstance(self.splice, Enhancer):
                raise InputError(f"splice must be an Enhancer, got {type(self.splice).__name__}")
            self.splice._require(self.model.acoustic.front_end)
        default: MethodName = "none" if self.splice else "auto"
        method = default if self.compensate is None else self.compensate
        if not callable(method):
            check.one_of("compensate", method, METHODS)
            method = METHODS[method]
        check.settle(
            self,
            _compensator=method(self.model.acoustic),
            _spectrum=model_spectrum(self.model.acoustic),
            _graph=grammar_graph(self.model, lm_weight, word_penalty),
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
        scored = self._scored(samples, sample_rate, noise, adaptation)
        return self._route(scored).transcript(self.model)

    def align(
        self, samples: ArrayLike, sample_rate: int, words: Words, *, noise: Audio | None = None
    ) -> Transcript:
        """The times of `words`, which are known to be what is said."""
        scored = self._scored(samples, sample_rate, noise, None)
        return self._route(scored, words).transcript(self.model)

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
        if state is None:
            raise _no_adaptation(state)
        return self._learnt(state, self._scored(samples, sample_rate, noise, state), words)

    @property
    def _needs_true_noise(self) -> bool:
        return self.splice is not None and self.splice.inputs.noise == "true"

    def _require_streamable(self, noise: Audio | None, adaptation: Adaptation | None) -> None:
        if self._needs_true_noise:
            raise InputError("the enhancer needs the true noise, which a stream does not have")
        if noise is not None:
            self._noise_power(noise)
        _require_adaptation(adaptation)

    def _learnt(
        self, state: State, scored: _Scored, words: Words | None
    ) -> tuple[State, Transcript]:
        route = self._route(scored)
        found = route.transcript(self.model)
        if words is not None:
            route = self._route(scored, words)
        if (words is None and not found.words) or scored.silent.all():
            return state, found
        heard = ~scored.silent if scored.silent.any() else slice(None)
        frames = scored.features, scored.log_obs, route.states(self.model, scored.log_obs)
        features, log_obs, states = (each[heard] for each in frames)
        layout = self.model._owners, self.model.acoustic.front_end.coefficients
        decoding = Decoding(scored.unadapted, scored.adapted, features, log_obs, states, *layout)
        return state.update(decoding), found

    def _route(self, scored: _Scored, words: Words | None = None) -> Route:
        graph = self._graph
        if words is not None:
            graph = transcript_graph(self.model, spoken(words), len(scored.log_obs))
        return search(self.model, graph, scored.log_obs, float(self.beam))

    def _scored(
        self,
        samples: ArrayLike,
        sample_rate: int,
        noise: Audio | None,
        adaptation: Adaptation | None,
    ) -> _Scored:
        front_end = self.model.acoustic.front_end
        speech = observe(front_end, samples, sample_rate)
        if sample_rate >= front_end.sample_rate:  # else it has had its warning
            warn_if_narrow(speech.power, self._spectrum, self.model.acoustic)
        _require_adaptation(adaptation)
        acoustic, features = self._compensated(speech, noise)
        features = front_end.append_pitch(features, samples, sample_rate)
        mixtures = acoustic.mixtures if adaptation is None else adaptation.apply(acoustic.mixtures)
        log_obs = mixtures.log_likelihoods(features)
        if log_obs.shape != (len(speech.power), len(self.model.stay)):
            raise InputError(
                f"the compensation method turned {len(speech.power)} frames and "
                f"{len(self.model.stay)} states into {log_obs.shape[0]} and {log_obs.shape[1]}"
            )
        silent = speech.silent
        if silent.any():
            # The model may never have heard such silence, nor the slopes at its edges.
            silent = widened(silent, 2 * front_end.deltas)
            log_obs[silent, : len(SILENCE)] = log_obs[silent].max(axis=1, keepdims=True)
        return _Scored(acoustic.mixtures, mixtures, features, log_obs, silent)

    def _compensated(self, speech: Observation, noise: Audio | None) -> Compensated:
        frames = lead_in_frames(self.model.acoustic.front_end.hop, self.lead_in)
        sample = noise_sample(speech, frames) if noise is None else self._noise_power(noise)
        if self.splice is None:
            return self._compensator(speech.power, sample)
        if self.compensate in (None, "none"):
            features = self.splice.features_from_spectra(speech.power, sample)
            return Compensated(self.model.acoustic, features)
        return compensate_rest(self.splice, self._compensator, speech, sample, frames)

    def _noise_power(self, noise: Audio) -> Matrix:
        with naming("noise"):
            power, silent = observe(self.model.acoustic.front_end, *checked_audio(noise))
        return power if self._needs_true_noise or silent.all() else power[~silent]


def _require_adaptation(given: object) -> None:
    if given is not None and (isinstance(given, type) or not hasattr(given, "apply")):
        raise _no_adaptation(given)


def _no_adaptation(given: object) -> InputError:
    return InputError(f"an adaptation is a value such as adapt.Map(), got {given!r}")
