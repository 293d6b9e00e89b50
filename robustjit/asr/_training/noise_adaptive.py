"""Learning clean Gaussians from noisy frames, through the VTS that composes them with the noise.

Hu and Huo, "Irrelevant Variability Normalization Based HMM Training Using VTS Approximation of an
Explicit Model of Environmental Distortions", 2007. Near its mean a Gaussian hears y = G x + noise,
so E[x - mean | y] = S G' (y - noisy mean) / noisy variance, and sums over x follow from those of y.
"""

from typing import NamedTuple, Self

import numpy as np

from robustjit import kernels
from robustjit._core import Indices, Matrix, Reals, Singles, check
from robustjit.asr._training.baum_welch import Counts, TranscriptBatch
from robustjit.asr._training.features import FeatureBatch
from robustjit.asr._training.viterbi_training import Grouped
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.compensate._cepstral import by_gaussian
from robustjit.compensate._vts import Environment, noisy_moments
from robustjit.frontend import FrontEnd
from robustjit.frontend._front_end import spectral_dimensions
from robustjit.hmm import GaussianMixtures
from robustjit.hmm._mixtures import kernel_arguments, with_moments
from robustjit.hmm._statistics import MixtureStatistics

_LEAST_COUNT = 1e-3  # of a Gaussian in one utterance, under which it is left out


class NoisyMixtures(NamedTuple):
    """Those of the model's `states` (S,), composed with one utterance's noise if it has any."""

    clean: AcousticModel
    states: Indices
    mixtures: GaussianMixtures
    noise_share: Singles | None  # (S, M, bands)

    @classmethod
    def of(cls, clean: AcousticModel, states: Indices, noise: Environment | None) -> Self:
        own = clean.mixtures
        if len(states) < len(own.weights):
            own = GaussianMixtures(own.weights[states], own.means[states], own.variances[states])
        if noise is None:
            return cls(clean, states, own, None)
        moments = by_gaussian(own.means), by_gaussian(own.variances)
        means, variances, share = noisy_moments(clean.front_end, *moments, noise)
        mixtures = with_moments(own, means, variances)
        return cls(clean, states, mixtures, share.reshape(*own.weights.shape, -1))

    def add_to(
        self, total: MixtureStatistics, frames: Matrix, rows: Indices, of: Indices, shares: Reals
    ) -> None:
        """Add to `total` the clean speech expected under `frames`.

        Mixture `of[i]` gets `shares[i]` of the frame `rows[i]`.
        """
        columns, places = np.unique(of, return_inverse=True)
        state_probs = np.zeros((len(frames), len(columns)))
        state_probs[rows, places] = shares
        gaussians = *kernel_arguments(self.mixtures), check.read_only(columns)
        counts, sums, squares = kernels.mixture_statistics(
            check.read_only(frames), check.read_only(state_probs), *gaussians
        )
        seen, components = found = np.nonzero(counts > _LEAST_COUNT)
        own, place = (columns[seen], components), (self.states[columns[seen]], components)
        frames_seen, noisy = counts[found][:, None], self.mixtures.variances[own]
        slopes, kept = sums[found] / noisy, np.ones(noisy.shape)
        if self.noise_share is not None:
            _mask(self.clean.front_end, self.noise_share[own], slopes, kept)
        clean = self.clean.mixtures.variances[place]
        surprise = (squares[found] / noisy - frames_seen) / noisy
        total.counts[place] += counts[found]
        total.sums[place] += clean * slopes
        total.squares[place] += clean * (frames_seen + clean * kept**2 * surprise)


def _mask(front_end: FrontEnd, share: Singles, slopes: Matrix, kept: Matrix) -> None:
    """Multiply `slopes` by G', and set `kept` to G's diagonal: G = I - F+ diag(share) F."""
    to_spectrum, to_cepstrum = front_end.to_spectrum, front_end.to_cepstrum
    count, diagonal = front_end.coefficients, 1 - share @ (to_cepstrum.T * to_spectrum)
    for first in range(0, spectral_dimensions(front_end), count):
        block = slopes[:, first : first + count]
        block -= (block @ to_cepstrum * share) @ to_spectrum
        kept[:, first : first + count] = diagonal


def clean_counts(
    model: AcousticModel, features: FeatureBatch, batch: TranscriptBatch, frames: Grouped
) -> Counts:
    """Like `aligned_counts`, of normalised `features` whose entries know their noise."""
    statistics, aligned = MixtureStatistics.zeros(model.mixtures), frames.states(features)
    copies = features.copies.shape[1]
    for entry in batch.entries(features):
        path = aligned[entry.rows.start : entry.rows.stop]
        states, columns = np.unique(path, return_inverse=True)
        x = np.vstack([features.frames(entry.rows, copy) for copy in range(copies)])
        whole = np.arange(len(x)), np.tile(columns, copies), np.ones(len(x))
        noisy = NoisyMixtures.of(model, states, entry.noise)
        noisy.add_to(statistics, x, *whole)
    return Counts(statistics, frames.loops, np.diff(frames.offsets).astype(float))
