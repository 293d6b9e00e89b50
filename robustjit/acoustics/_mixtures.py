"""Scores from Gaussian mixtures, adapted to each utterance's noise and to its speaker."""

import warnings
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from robustjit._activity.exchange import current_exchange, exchanging
from robustjit._core import Indices, InputError, InputWarning, Matrix, check, naming
from robustjit._core.audio import Audio, checked_audio
from robustjit.acoustics._narrowband import last_band, levelled_model, levelled_spectra
from robustjit.acoustics._scores import ScoredFeatures, Scores
from robustjit.acoustics._spectra import Spectra, SpectralAcoustics, noise_sample, power_spectra
from robustjit.adapt import Adaptation
from robustjit.compensate import METHODS, Compensated, Compensator, Method, MethodName
from robustjit.frontend._front_end import normalized
from robustjit.frontend._noise import LEAD_IN, lead_in_frames
from robustjit.hmm._mixtures import search_scores
from robustjit.splice import Enhancer
from robustjit.splice._enhancer import require_front_end, spectral_gains, unnormalized_features


@dataclass(frozen=True, eq=False)
class Mixtures(SpectralAcoustics):
    """The `model`'s mixtures. The other settings are those of `asr.Recognizer` and its methods."""

    compensate: MethodName | Method | None = None
    _: KW_ONLY
    lead_in: float = LEAD_IN
    splice: Enhancer | None = None
    noise: Audio | None = None
    adaptation: Adaptation | None = None

    _method: Method | None = field(init=False, repr=False)
    _by_last_band: dict[int | None, Compensator] = field(init=False, repr=False)
    _finds_speech: bool = field(init=False, repr=False)

    __reduce__ = check.settings_alone

    def __post_init__(self) -> None:
        super().__post_init__()
        check.real("lead_in", self.lead_in, 0.01, 1e6)
        if self.splice is not None:
            if not isinstance(self.splice, Enhancer):
                raise InputError(f"splice must be an Enhancer, got {type(self.splice).__name__}")
            require_front_end(self.splice, self.model.front_end)
        if not callable(method := "auto" if self.compensate is None else self.compensate):
            check.one_of("compensate", method, METHODS)
            method = METHODS[method]
        own = None if self.splice and self.compensate in (None, "none") else method
        with exchanging(None) as exchange:
            check.set_frozen_fields(self, _by_last_band={None: own(self.model)} if own else {})
        check.set_frozen_fields(self, _method=own, _finds_speech=exchange.is_prepared)

    @property
    def context(self) -> float:
        """That of the slopes. The noise and the channel are learnt from all the audio given."""
        return 2 * self.model.front_end.deltas * self.hop

    def __call__(self, samples: ArrayLike, sample_rate: int, /) -> Scores:
        speech, edge = self._spectra(samples, sample_rate)
        with exchanging(current_exchange().speech_odds) as exchange:
            noisy, spectral = self._compensated(speech, edge)
        activity = None
        if (found := exchange.activity) and len(found.speech) == len(speech.power):
            activity = found._replace(gated=self._blurred(found.gated))
        if exchange.activity and self.model.tdnn and not self._finds_speech:
            message = "the network is left out: to keep it, prepare `auto` when given the model"
            warnings.warn(message, InputWarning, stacklevel=2)
        if (adaptation := self.adaptation) is not None:
            require_adaptation(adaptation)
        adapted = noisy.mixtures if adaptation is None else adaptation.apply(noisy.mixtures)
        features = self.model.front_end.append_pitch(spectral, samples, sample_rate)
        features = check.numbers("frames", features, ("T", adapted.means.shape[2]))
        shape = len(speech.power), len(self.model.mixtures.weights)
        if (len(features), len(adapted.means)) != shape:
            raise InputError(
                f"the compensation method turned {shape[0]} frames and "
                f"{shape[1]} states into {len(features)} and {len(adapted.means)}"
            )

        def of(frames: Indices, states: Indices) -> Matrix:
            own = check.read_only(np.array(states, np.int64))
            return search_scores(adapted, check.read_only(features[frames]), own)

        return Scores(
            *shape,
            of,
            activity=activity,
            silent=self._blurred(speech.silent),
            adaptable=ScoredFeatures(noisy.mixtures, adapted, features),
        )

    def _compensated(self, speech: Spectra, edge: float | None) -> Compensated:
        """By the SPLICE enhancer, the method, or the first and then the second."""
        front_end = self.model.front_end
        lead_in = lead_in_frames(front_end.hop, self.lead_in)
        sample = noise_sample(speech, lead_in) if self.noise is None else noise_spectra(self)
        if self.splice is None:
            assert self._method
            if (band := last_band(front_end, edge) if edge else None) is None:
                return self._by_last_band[None](speech.power, sample)
            if band not in self._by_last_band:
                self._by_last_band[band] = self._method(levelled_model(self.model, band))
            levelled = (levelled_spectra(front_end, x, band) for x in (speech.power, sample))
            return self._by_last_band[band](*levelled)
        enhanced = unnormalized_features(self.splice, speech.power, sample)
        if self._method is None:
            return Compensated(self.model, normalized(front_end, enhanced))

        # Methods take spectra, so this one gets the speech filtered to the enhanced cepstra.
        # Whatever it changes in their features is then added to the enhanced features.
        power = speech.power * spectral_gains(self.splice, speech.power, enhanced)
        rest = noise_sample(Spectra(power, speech.silent), lead_in)
        noisy, features = self._by_last_band[None](power, rest)
        if np.shape(features) != enhanced.shape:  # the caller says what is wrong with them
            return Compensated(noisy, features)
        change = features - front_end.features_from_spectra(power)
        return Compensated(noisy, normalized(front_end, enhanced) + change)


def finds_speech(mixtures: Mixtures) -> bool:
    """Whether its method is `auto`, or wraps that."""
    return mixtures._finds_speech


def needs_true_noise(mixtures: Mixtures | None) -> bool:
    return bool(mixtures and mixtures.splice and mixtures.splice.inputs.noise == "true")


def noise_spectra(mixtures: Mixtures) -> Matrix:
    assert mixtures.noise is not None
    with naming("noise"):
        power, silent = power_spectra(mixtures.model.front_end, *checked_audio(mixtures.noise))
    return power if needs_true_noise(mixtures) or silent.all() else power[~silent]


def require_adaptation(given: object) -> None:
    if isinstance(given, type) or not hasattr(given, "apply"):
        raise InputError(f"an adaptation is a value such as adapt.Map(), got {given!r}")
