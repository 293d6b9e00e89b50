"""The methods that learn their conditions from the utterance itself."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from robustjit._activity.detection import extended, find_speech, long_runs
from robustjit._activity.exchange import SpeechActivity, current_exchange
from robustjit._activity.voicing import voicing
from robustjit._core import Mask, Matrix
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.compensate._cepstral import require_levels
from robustjit.compensate._environment_em import ITERATIONS, EnvironmentEstimator
from robustjit.compensate._frequency_warp import WARP_TERMS
from robustjit.compensate._method import Compensated, Compensator, uncompensated
from robustjit.compensate._tiled import TiledModel
from robustjit.compensate._trimmed import gain_alone, is_one_word
from robustjit.hmm._mixtures import with_moments

_ROUGH = 3  # iterations that are enough to find the pauses with, or to align a text that fits
_MARGIN = 0.35  # seconds around the speech that are left to the search
_SHORTEST_GATE = 0.12  # seconds: longer than the closure of a stop
_FAINT = 1e-3  # the power of the loudest frame, under which others may meet the front end's floor


def vts_method(model: AcousticModel) -> Compensator:
    require_levels(model)
    estimator = EnvironmentEstimator(model, 0)
    return partial(_fitted, TiledModel.of(model, estimator.merged.centre), estimator, ITERATIONS)


@dataclass(frozen=True)
class Auto:
    """`vts` with a frequency warp, fitted to the speech alone, in the noise of all its pauses.

    With a `quick` estimator, made once from a like model, it does not look for the pauses.
    Normalised features have lost the levels that it needs, and are left as they are.
    """

    quick: EnvironmentEstimator | None = None

    def __call__(self, model: AcousticModel, /) -> Compensator:
        if model.front_end.normalization != "none":
            return uncompensated(model)
        estimator = self.quick or EnvironmentEstimator(model, WARP_TERMS)
        clean = TiledModel.of(model, estimator.merged.centre)
        if self.quick:
            return partial(_fitted, clean, estimator, _ROUGH)
        current_exchange().is_prepared = True
        return partial(_fitted_to_speech, clean, estimator)


def _fitted(
    clean: TiledModel, estimator: EnvironmentEstimator, steps: int, speech: Matrix, noise: Matrix
) -> Compensated:
    speech, noise = _audible(speech, noise)
    features = clean.clean.front_end.features_from_spectra(speech)
    fit = estimator.improved(estimator.start(speech, features, noise), steps)
    return Compensated(clean.in_conditions(fit.estimate), features)


def _fitted_to_speech(
    clean: TiledModel, estimator: EnvironmentEstimator, speech: Matrix, noise: Matrix
) -> Compensated:
    (speech, noise), model, exchange = _audible(speech, noise), clean.clean, current_exchange()
    front_end, odds = model.front_end, exchange.speech_odds
    features = front_end.features_from_spectra(speech)
    fit = estimator.improved(estimator.start(speech, features, noise), _ROUGH)
    if is_one_word(front_end, features):
        fit = estimator.improved(fit, ITERATIONS - _ROUGH)
        if (gain := gain_alone(front_end, estimator, fit, speech, noise)) is None:
            return Compensated(clean.in_conditions(fit.estimate), features)
        louder = model.mixtures.means + gain * np.eye(1, front_end.dimensions)
        return Compensated(AcousticModel(front_end, with_moments(model.mixtures, louder)), features)
    voiced = voicing(front_end, speech)
    found = find_speech(front_end, features, estimator.scores(fit.estimate, features), voiced)
    found = extended(found, odds) if odds is not None and len(odds) == len(speech) else found
    pauses: Mask = np.zeros(len(features), bool)
    if found.speech.any() and (sample := found.pauses).any():
        spoken, pauses = found.near_speech(), ~found.near_speech(_MARGIN)
        estimate = estimator(speech[spoken], features[spoken], speech[sample])
    else:
        estimate = estimator.improved(fit, ITERATIONS - _ROUGH).estimate
    gated = estimator.is_gated(features, estimate.environment.channel[0])
    gated = long_runs(gated, round(_SHORTEST_GATE / front_end.hop))
    exchange.activity = SpeechActivity(found.speech, pauses, gated, voiced, found.evidence)
    return Compensated(clean.in_conditions(estimate), features)


def _audible(speech: Matrix, noise: Matrix) -> tuple[Matrix, Matrix]:
    """Faint audio is amplified, which the estimate of the channel makes up for."""
    loudest = max(speech.sum(axis=1).max(), noise.sum(axis=1).max())
    if not 1e-300 < loudest < _FAINT:
        return speech, noise
    return speech * (_FAINT / loudest), noise * (_FAINT / loudest)
