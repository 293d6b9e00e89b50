"""A model boiled down to one small mixture, which explains any frame without a search."""

from typing import NamedTuple

import numpy as np

from robustjit._core import Vector
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.frontend._front_end import spectral_dimensions
from robustjit.hmm import GaussianMixtures

_MOST_STATES = 400
_SILENT_SHARE = 0.6  # of all frames
_VOWELS = 0.8  # the quantile of the states' levels at which they lie


class MergedMixture(NamedTuple):
    mixture: GaussianMixtures  # of one state, without F0 features
    background: Vector  # the mean cepstrum of the pauses that the model was trained on
    centre: Vector  # the mean features of speech, with slopes of zero
    spread: Vector  # the variance of the cepstrum within a state
    loud: float  # the c0 of a vowel


def merged_mixture(model: AcousticModel) -> MergedMixture:
    """Silence keeps its Gaussians, which come first. Each other state is merged into one."""
    width, count = spectral_dimensions(model.front_end), model.front_end.coefficients
    weights = model.mixtures.weights
    means, variances = model.mixtures.means[..., :width], model.mixtures.variances[..., :width]
    middles = np.einsum("nm,nmd->nd", weights, means)
    spreads = np.einsum("nm,nmd->nd", weights, variances + (means - middles[:, None]) ** 2)
    spoken = np.arange(
        model.silent_states if len(weights) > model.silent_states else 0, len(weights)
    )
    quiet, speech = slice(model.silent_states), spoken[:: -(-len(spoken) // _MOST_STATES)]
    used = weights[quiet] > 0
    quiet_shares = _SILENT_SHARE * weights[quiet][used] / len(used)
    speech_shares = np.full(len(speech), (1 - _SILENT_SHARE) / len(speech))
    mixture = GaussianMixtures(
        np.concatenate([quiet_shares, speech_shares])[None],
        np.vstack([means[quiet][used], middles[speech]])[None],
        np.vstack([variances[quiet][used], spreads[speech]])[None],
    )
    return MergedMixture(
        mixture,
        middles[quiet, :count].mean(axis=0),
        np.pad(middles[:, :count].mean(axis=0), (0, width - count)),
        spreads[:, :count].mean(axis=0),
        float(np.quantile(middles[:, 0], _VOWELS)),
    )
