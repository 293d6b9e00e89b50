"""From features and mixtures to the score of each state in each frame."""

from typing import NamedTuple

from robustjit._core import Indices, InputError, Mask, Matrix
from robustjit.adapt import Adaptation, Decoding
from robustjit.asr._decoding.spectra import widened
from robustjit.asr._model.model import Model, topology
from robustjit.compensate import Compensated
from robustjit.compensate._acoustic_model import SILENCE
from robustjit.hmm import GaussianMixtures


class StateScores(NamedTuple):
    """`log_obs` (T, N), and what gave it."""

    unadapted: GaussianMixtures
    adapted: GaussianMixtures
    features: Matrix
    log_obs: Matrix
    silent: Mask

    def along(self, states: Indices, model: Model) -> Decoding:
        """What an adaptation learns from the path `states` (T,): the frames that hold sound."""
        sound = ~self.silent if self.silent.any() else slice(None)
        frames = self.features[sound], self.log_obs[sound], states[sound]
        layout = topology(model).owners, model.acoustic.front_end.coefficients
        return Decoding(self.unadapted, self.adapted, *frames, *layout)


def state_scores(
    model: Model, compensated: Compensated, silent: Mask, adaptation: Adaptation | None
) -> StateScores:
    if adaptation is not None:
        require_adaptation(adaptation)
    mixtures, features = compensated.model.mixtures, compensated.features
    adapted = mixtures if adaptation is None else adaptation.apply(mixtures)
    log_obs = adapted.log_likelihoods(features)
    if log_obs.shape != (len(silent), len(model.stay)):
        raise InputError(
            f"the compensation method turned {len(silent)} frames and "
            f"{len(model.stay)} states into {log_obs.shape[0]} and {log_obs.shape[1]}"
        )
    if silent.any():
        # The model may never have heard such silence, nor the slopes at its edges.
        silent = widened(silent, 2 * model.acoustic.front_end.deltas)
        log_obs[silent, : len(SILENCE)] = log_obs[silent].max(axis=1, keepdims=True)
    return StateScores(mixtures, adapted, features, log_obs, silent)


def require_adaptation(given: object) -> None:
    if isinstance(given, type) or not hasattr(given, "apply"):
        raise InputError(f"an adaptation is a value such as adapt.Map(), got {given!r}")
