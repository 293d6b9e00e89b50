"""The noise and the channel that make an utterance most likely, found by EM on a merged mixture."""

from typing import NamedTuple

import numpy as np

from robustjit._activity.detection import FrameScores
from robustjit._core import Floats, Mask, Matrix, Singles, Vector
from robustjit._core.quantile import quantile
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.compensate._frequency_warp import warp_slopes
from robustjit.compensate._merged_mixture import merged_mixture
from robustjit.compensate._noise_variance import PRIOR_FRAMES, noise_variance
from robustjit.compensate._tiled import Estimate, TiledGaussians
from robustjit.compensate._vts import EXPONENT, Environment
from robustjit.frontend import lead_in
from robustjit.hmm._mixtures import mixture_scores
from robustjit.hmm._tiles import powers, tiled, tiled_log_weights, tiled_moments, untiled
from robustjit.kernels._mixtures.tiled_mixture import tiled_statistics
from robustjit.kernels._noise.environment import environment_sums
from robustjit.kernels._vectors.lanes import WIDE

ITERATIONS = 4
_NOISE_PRIOR = 0.2  # frames that the first guess of the noise counts for
_GAIN_PRIOR, _CHANNEL_PRIOR = 5.0, 100.0  # the same for the gain, and for the channel's shape
_WARP_PRECISION, _LARGEST_WARP = 4e4, 0.08  # of each term of the warp, whose prior mean is zero
_LONGEST_STEP = 3.0  # nats in any band, beyond which the linearisation is not trusted
_VOWELS = 0.7  # the quantile of an utterance's louder frames at which they lie
_LEAST_SNR = 3.0  # dB, of the vowels at the first guess
_GATED = 10.0  # dB under the model's silence
_LEAST_NEW = 0.05  # of the noise sample, in `EXPONENT`'s scale, is taken as new noise
_DB = np.log(10) / 10


class Fit(NamedTuple):
    """EM on these `features`, as far as it has come."""

    features: Matrix
    prior: Estimate
    estimate: Estimate


class _Sums(NamedTuple):
    """Over all frames and Gaussians. The unknowns are the noise, the channel and the warp."""

    curvature: Matrix  # Gauss-Newton's A' P A
    gradient: Vector  # A' P (x - mean)
    seen: Vector  # the squares that the noise explains
    expected: Vector


class EnvironmentEstimator:
    """Holds what does not depend on the utterance."""

    def __init__(self, model: AcousticModel, warp_terms: int) -> None:
        self._front_end, self.merged = model.front_end, merged_mixture(model)
        mixture, centre = self.merged.mixture, self.merged.centre
        self._silent = np.count_nonzero(model.mixtures.weights[: model.silent_states])  # Gaussians
        movable = (np.arange(mixture.weights.size) >= self._silent) * 1.0
        moments = tiled_moments(mixture.means[0], mixture.variances[0])
        self._clean = TiledGaussians(model.front_end, moments, tiled(movable), centre)
        self._log_weights = tiled_log_weights(mixture.weights[0])
        slopes = warp_slopes(
            model.front_end, untiled(moments[:, 0], len(movable)), centre, warp_terms
        )
        self._warps = tiled(slopes.swapaxes(0, 1) * movable[:, None, None])
        of_channel = np.append(_GAIN_PRIOR, np.full(len(self.merged.spread) - 1, _CHANNEL_PRIOR))
        self._precision = np.append(of_channel / self.merged.spread, [_WARP_PRECISION] * warp_terms)
        count = model.front_end.coefficients
        self._to_slopes = np.eye(2 * count + warp_terms + 1)  # from [I, J] to [J, I - J]
        self._to_slopes[: 2 * count, : 2 * count] = np.kron([[0, 1], [1, -1]], np.eye(count))
        self.per_db = _DB / model.front_end.to_spectrum[0, 0]  # of c0

    def __call__(self, speech: Matrix, features: Matrix, noise: Matrix) -> Estimate:
        """For the power spectra of `speech`, its `features`, and the spectra of its `noise`."""
        return self.improved(self.start(speech, features, noise), ITERATIONS).estimate

    def from_features(self, features: Matrix, sample: Matrix) -> Estimate:
        """For training, which keeps no spectra. `sample` has the cepstra of the noise."""
        fit = self._start(features, sample, self._gain(features[:, 0], sample[:, 0]))
        return self.improved(fit, ITERATIONS).estimate

    def start(self, speech: Matrix, features: Matrix, noise: Matrix) -> Fit:
        sample = self._front_end.cepstra(noise)
        gain = self._gain(features[:, 0], sample[:, 0])
        if not (ungated := ~self.is_gated(features, gain)).all() and ungated.any():
            features = features[ungated]
            if self.is_gated(sample.mean(axis=0), gain):
                sample = self._front_end.cepstra(lead_in(speech[ungated]))
        return self._start(features, sample, gain)

    def improved(self, fit: Fit, iterations: int) -> Fit:
        features, prior, estimate = fit
        origin = features.sum(axis=0) / len(features)
        frames = powers(features - origin)
        for _ in range(iterations):
            estimate = self._m_step(estimate, prior, self._e_step(estimate, frames, origin))
        return Fit(features, prior, estimate)

    def is_gated(self, cepstra: Floats, gain: float) -> Mask:
        """Frames far under the model's own pauses were gated or padded, and tell of nothing."""
        least = self.merged.background[0] + gain - _GATED * self.per_db
        return np.asarray(cepstra[..., 0] <= least)

    def scores(self, estimate: Estimate, features: Matrix) -> FrameScores:
        weights = self.merged.mixture.weights[0]
        means, variances = untiled(self._clean.in_conditions(estimate), len(weights)).swapaxes(0, 1)

        def under(own: slice) -> Vector:
            return mixture_scores(
                features, weights[own] / weights[own].sum(), means[own], variances[own]
            )

        return FrameScores(under(slice(self._silent)), under(slice(self._silent, None)))

    def _start(self, features: Matrix, sample: Matrix, gain: float) -> Fit:
        prior = Estimate(self._first_guess(sample, gain), np.zeros(self._warps.shape[1]))
        return Fit(features, prior, prior)

    def _gain(self, levels: Vector, noise_levels: Vector) -> float:
        """The shift of c0 that puts the model's vowels at the utterance's, and over the noise."""
        noise = noise_levels.mean()
        speech = levels[levels > (noise + levels.max()) / 2]
        loud = quantile(speech, _VOWELS) if len(speech) else noise
        return float(max(loud, noise + _LEAST_SNR * self.per_db) - self.merged.loud)

    def _first_guess(self, sample: Matrix, gain: float) -> Environment:
        front_end, count = self._front_end, self._front_end.coefficients
        channel, noise = np.where(np.arange(count), 0.0, gain), sample.mean(axis=0)
        variance = noise_variance(front_end, sample)
        # The model has a background already, so only what the noise adds to that is new.
        old = EXPONENT * front_end.to_spectrum @ (self.merged.background + channel - noise)
        new = np.maximum(-np.expm1(np.minimum(old, 0.0)), _LEAST_NEW)
        added = noise + front_end.to_cepstrum @ np.log(new) / EXPONENT
        return Environment(added, variance, channel)

    def _e_step(self, estimate: Estimate, frames: Singles, origin: Vector) -> _Sums:
        count, size = self._front_end.coefficients, len(self._to_slopes)
        jacobians = np.empty((len(self._warps), size - count, count, WIDE), np.float32)
        noisy = self._clean.in_conditions(estimate, origin, jacobians)
        statistics = tiled_statistics(frames, self._log_weights, noisy)
        sums = environment_sums(statistics, noisy, jacobians, self._warps)
        square = self._to_slopes @ sums[:size, :size] @ self._to_slopes.T
        return _Sums(square[:-1, :-1], square[-1, :-1], *sums[size:, : len(origin)])

    def _m_step(self, estimate: Estimate, prior: Estimate, found: _Sums) -> Estimate:
        (noise, variance, channel), warp = estimate
        count, start = len(noise), prior.environment
        precision = np.concatenate([_NOISE_PRIOR / start.noise_variance[:count], self._precision])
        offset = np.concatenate([noise - start.noise, channel - start.channel, warp])
        curvature = found.curvature + np.diag(precision)
        step = np.linalg.solve(curvature, found.gradient - precision * offset)
        shifts = step[: 2 * count].reshape(2, count)
        longest = abs(shifts @ self._front_end.to_spectrum.T).max()
        shifts *= _LONGEST_STEP / max(longest, _LONGEST_STEP)
        # The fixed point at which the squares that the noise explains are as large as expected.
        squares = variance**2 * found.seen + PRIOR_FRAMES * start.noise_variance
        variance = squares / (variance * found.expected + PRIOR_FRAMES)
        warp = np.minimum(np.maximum(warp + step[2 * count :], -_LARGEST_WARP), _LARGEST_WARP)
        return Estimate(Environment(noise + shifts[0], variance, channel + shifts[1]), warp)
