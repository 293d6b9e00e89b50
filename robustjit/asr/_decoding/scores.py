"""From features and mixtures to the score of each state in each frame."""

from dataclasses import dataclass

import numpy as np

from robustjit import kernels
from robustjit._core import Indices, InputError, Mask, Matrix, check
from robustjit.adapt import Adaptation, Decoding
from robustjit.asr._decoding.spectra import widened
from robustjit.asr._model.model import Model, topology
from robustjit.compensate import Compensated
from robustjit.compensate._acoustic_model import SILENCE
from robustjit.hmm import GaussianMixtures
from robustjit.hmm._mixtures import kernel_arguments


@dataclass(frozen=True, eq=False)
class StateScores:
    """Worked out only for the frames and states that the search asks for."""

    unadapted: GaussianMixtures
    adapted: GaussianMixtures
    features: Matrix
    silent: Mask

    def __len__(self) -> int:
        return len(self.features)

    def of(self, frames: slice, states: Indices, /) -> Matrix:
        features, silent = self.features[frames], self.silent[frames]
        log_obs = kernels.mixture_scores(features, *kernel_arguments(self.adapted), states)
        if silent.any():  # the model may never have heard such silence, nor the slopes at its edges
            best = self.adapted.log_likelihoods(features[silent]).max(axis=1, keepdims=True)
            log_obs[silent, : len(SILENCE)] = best
        return log_obs

    def matrix(self) -> Matrix:
        """All of them (T, N)."""
        check.cells("the scores", len(self), states := len(self.adapted.means))
        return self.of(slice(None), check.read_only(np.arange(states)))

    def along(self, states: Indices, log_obs: Matrix, model: Model) -> Decoding:
        """What an adaptation learns from the path `states` (T,): the frames that hold sound."""
        sound = ~self.silent if self.silent.any() else slice(None)
        frames = self.features[sound], log_obs[sound], states[sound]
        layout = topology(model).owners, model.acoustic.front_end.coefficients
        return Decoding(self.unadapted, self.adapted, *frames, *layout)


def state_scores(
    model: Model, compensated: Compensated, silent: Mask, adaptation: Adaptation | None
) -> StateScores:
    if adaptation is not None:
        require_adaptation(adaptation)
    mixtures = compensated.model.mixtures
    adapted = mixtures if adaptation is None else adaptation.apply(mixtures)
    features = check.numbers("frames", compensated.features, ("T", adapted.means.shape[2]))
    if (len(features), len(adapted.means)) != (len(silent), len(model.stay)):
        raise InputError(
            f"the compensation method turned {len(silent)} frames and "
            f"{len(model.stay)} states into {len(features)} and {len(adapted.means)}"
        )
    if silent.any():
        silent = widened(silent, 2 * model.acoustic.front_end.deltas)
    return StateScores(mixtures, adapted, features, silent)


def require_adaptation(given: object) -> None:
    if isinstance(given, type) or not hasattr(given, "apply"):
        raise InputError(f"an adaptation is a value such as adapt.Map(), got {given!r}")
