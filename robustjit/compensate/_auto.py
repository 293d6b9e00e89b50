"""The methods that learn their conditions from the utterance itself."""

import numpy as np

from robustjit._core import Mask, Matrix
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.compensate._cepstral import require_levels
from robustjit.compensate._environment_em import ITERATIONS, EnvironmentEstimator, Fit
from robustjit.compensate._frequency_warp import WARP_TERMS
from robustjit.compensate._method import (
    Annotated,
    Compensated,
    Compensator,
    Findings,
    Heard,
    uncompensated,
)
from robustjit.compensate._pauses import extended, find_speech, long_runs
from robustjit.compensate._tiled import TiledModel
from robustjit.compensate._trimmed import gain_alone, is_one_word
from robustjit.compensate._voicing import voicing
from robustjit.hmm._mixtures import with_moments

_ROUGH = 3  # iterations that are enough to find the pauses with
_MARGIN = 0.35  # seconds around the speech that are left to the search
_SHORTEST_GATE = 0.12  # seconds: longer than the closure of a stop
_FAINT = 1e-3  # the power of the loudest frame, under which others may meet the front end's floor


def vts_method(model: AcousticModel) -> Compensator:
    require_levels(model)
    estimator = EnvironmentEstimator(model, 0)
    clean = TiledModel.of(model, estimator.merged.centre)

    def compensate(speech: Matrix, noise: Matrix) -> Compensated:
        speech, noise = _audible(speech, noise)
        features = model.front_end.features_from_spectra(speech)
        return Compensated(clean.heard(estimator(speech, features, noise)), features)

    return compensate


def auto_method(model: AcousticModel) -> Compensator:
    """`vts` with a frequency warp, fitted to the speech alone, in the noise of all its pauses.

    Normalised features have lost the levels that it needs.
    """
    if (front_end := model.front_end).normalization != "none":
        return uncompensated(model)
    estimator = EnvironmentEstimator(model, WARP_TERMS)
    clean = TiledModel.of(model, estimator.merged.centre)

    def for_one_word(fit: Fit, speech: Matrix, noise: Matrix) -> AcousticModel:
        fit = estimator.improved(fit, ITERATIONS - _ROUGH)
        if (gain := gain_alone(front_end, estimator, fit, speech, noise)) is None:
            return clean.heard(fit.estimate)
        louder = model.mixtures.means + gain * np.eye(1, front_end.dimensions)
        return AcousticModel(front_end, with_moments(model.mixtures, louder))

    def compensate(speech: Matrix, noise: Matrix) -> Compensated:
        speech, noise = _audible(speech, noise)
        features = front_end.features_from_spectra(speech)
        fit = estimator.improved(estimator.start(speech, features, noise), _ROUGH)
        opinion = model.tdnn(front_end, speech) if model.tdnn else None
        if is_one_word(front_end, features):
            return Annotated.of(for_one_word(fit, speech, noise), features, Findings(None, opinion))
        voiced = voicing(front_end, speech)
        found = find_speech(front_end, features, estimator.scores(fit.estimate, features), voiced)
        found = extended(found, opinion.speech) if opinion else found
        pauses: Mask = np.zeros(len(features), bool)
        if found.speech.any() and (sample := found.pauses).any():
            spoken, pauses = found.near_speech(), ~found.near_speech(_MARGIN)
            estimate = estimator(speech[spoken], features[spoken], speech[sample])
        else:
            estimate = estimator.improved(fit, ITERATIONS - _ROUGH).estimate
        gated = estimator.is_gated(features, estimate.environment.channel[0])
        gated = long_runs(gated, round(_SHORTEST_GATE / front_end.hop))
        heard = Heard(pauses, gated, voiced, found.speech, found.evidence)
        return Annotated.of(clean.heard(estimate), features, Findings(heard, opinion))

    return compensate


def _audible(speech: Matrix, noise: Matrix) -> tuple[Matrix, Matrix]:
    """Faint audio is amplified, which the estimate of the channel makes up for."""
    loudest = max(speech.sum(axis=1).max(), noise.sum(axis=1).max())
    if not 1e-300 < loudest < _FAINT:
        return speech, noise
    return speech * (_FAINT / loudest), noise * (_FAINT / loudest)
