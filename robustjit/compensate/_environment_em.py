"""The noise and the channel that make an utterance most likely, found by EM on a merged mixture."""

from typing import NamedTuple

import numpy as np

from robustjit import kernels
from robustjit._core import Floats, Mask, Matrix, Vector, check
from robustjit.compensate._acoustic_model import SILENCE, AcousticModel
from robustjit.compensate._cepstral import jacobian_matrices
from robustjit.compensate._frequency_warp import warp_slopes
from robustjit.compensate._merged_mixture import merged_mixture
from robustjit.compensate._noise_variance import PRIOR_FRAMES, noise_variance
from robustjit.compensate._pauses import FrameScores
from robustjit.compensate._vts import EXPONENT, Environment, Moments, noisy_moments
from robustjit.frontend import lead_in
from robustjit.hmm import GaussianMixtures
from robustjit.hmm._mixtures import kernel_arguments, with_moments

ITERATIONS = 4
# Priors. The first three are in frames; the gain is far less certain than the channel's shape.
_NOISE_PRIOR, _GAIN_PRIOR, _CHANNEL_PRIOR = 0.2, 5.0, 100.0
_WARP_PRECISION, _LARGEST_WARP = 4e4, 0.08
_LONGEST_STEP = 3.0  # nats in any band, beyond which the linearisation is not trusted
_VOWELS = 0.7  # the quantile of an utterance's louder frames at which they lie
_LEAST_SNR = 3.0  # dB, of the vowels at the first guess
_GATED = 10.0  # dB under the model's silence
_LEAST_NEW = 0.05  # of the noise sample, in `EXPONENT`'s scale, is taken as new noise
_DB = np.log(10) / 10


class Estimate(NamedTuple):
    environment: Environment
    warp: Vector


class Fit(NamedTuple):
    """EM on these `features`, as far as it has come."""

    features: Matrix
    prior: Estimate
    estimate: Estimate


class _Statistics(NamedTuple):
    """Of the G Gaussians that explain any frame, for each of O orders of features."""

    counts: Vector
    sums: Floats  # (G, O, C): of x - mean
    squares: Floats
    variances: Floats
    jacobians: Floats  # (G, C, C)
    warps: Floats  # (G, O, C, terms): how the clean means move with the warp


class EnvironmentEstimator:
    """Holds what does not depend on the utterance."""

    def __init__(self, model: AcousticModel, warp_terms: int) -> None:
        self._front_end, self.merged = model.front_end, merged_mixture(model)
        means, centre = self.merged.mixture.means[0], self.merged.centre
        slopes = warp_slopes(model.front_end, means, centre, warp_terms)
        self._warps = np.moveaxis(slopes, 0, 2).copy()
        self._silent = np.count_nonzero(model.mixtures.weights[: len(SILENCE)])  # Gaussians
        self._warps[: self._silent] = 0.0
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
        if not (heard := ~self.is_gated(features, gain)).all() and heard.any():
            features = features[heard]
            if self.is_gated(sample.mean(axis=0), gain):
                sample = self._front_end.cepstra(lead_in(speech[heard]))
        return self._start(features, sample, gain)

    def improved(self, fit: Fit, iterations: int) -> Fit:
        features, prior, estimate = fit
        for _ in range(iterations):
            estimate = self._m_step(estimate, prior, self._statistics(estimate, features))
        return Fit(features, prior, estimate)

    def is_gated(self, cepstra: Floats, gain: float) -> Mask:
        """Frames far under the model's own pauses were gated or padded, and tell of nothing."""
        least = self.merged.background[0] + gain - _GATED * self.per_db
        return np.asarray(cepstra[..., 0] <= least)

    def scores(self, estimate: Estimate, features: Matrix) -> FrameScores:
        weights, (means, variances, _) = self.merged.mixture.weights[0], self._moments(estimate)

        def under(own: slice) -> Vector:
            part = [weights[own] / weights[own].sum()], means[None, own], variances[None, own]
            return GaussianMixtures(*part).log_likelihoods(features)[:, 0]

        return FrameScores(under(slice(self._silent)), under(slice(self._silent, None)))

    def _start(self, features: Matrix, sample: Matrix, gain: float) -> Fit:
        prior = Estimate(self._first_guess(sample, gain), np.zeros(self._warps.shape[2]))
        return Fit(features, prior, prior)

    def _moments(self, estimate: Estimate) -> Moments:
        clean = self.merged.mixture
        means = clean.means[0] + self._warps @ estimate.warp
        return noisy_moments(self._front_end, means, clean.variances[0], estimate.environment)

    def _gain(self, levels: Vector, noise_levels: Vector) -> float:
        """The shift of c0 that puts the model's vowels at the utterance's, and over the noise."""
        noise = noise_levels.mean()
        speech = levels[levels > (noise + levels.max()) / 2]
        loud = np.quantile(speech, _VOWELS) if len(speech) else noise
        return float(max(loud, noise + _LEAST_SNR * self.per_db) - self.merged.loud)

    def _first_guess(self, sample: Matrix, gain: float) -> Environment:
        front_end, count = self._front_end, self._front_end.coefficients
        channel, noise = np.pad([gain], (0, count - 1)), sample.mean(axis=0)
        variance = noise_variance(front_end, sample)
        # The model has a background already, so only what the noise adds to that is new.
        old = EXPONENT * front_end.to_spectrum @ (self.merged.background + channel - noise)
        new = np.maximum(-np.expm1(np.minimum(old, 0.0)), _LEAST_NEW)
        added = noise + front_end.to_cepstrum @ np.log(new) / EXPONENT
        return Environment(added, variance, channel)

    def _statistics(self, estimate: Estimate, features: Matrix) -> _Statistics:
        front_end, moments = self._front_end, self._moments(estimate)
        noisy = with_moments(self.merged.mixture, moments.means, moments.variances)
        frames = check.read_only(features), check.read_only(np.ones((len(features), 1)))
        (counts,), (sums,), (squares,) = kernels.mixture_statistics(
            *frames, *kernel_arguments(noisy), check.read_only(np.zeros(1, np.int64))
        )
        used, shape = counts > 1e-3, (-1, 1 + front_end.deltas, front_end.coefficients)
        sums, squares = sums[used].reshape(shape), squares[used].reshape(shape)
        variances = moments.variances[used].reshape(shape)
        warps = self._warps[used].reshape(*sums.shape, len(estimate.warp))
        jacobians = jacobian_matrices(front_end, moments.noise_share[used])
        return _Statistics(counts[used], sums, squares, variances, jacobians, warps)

    def _m_step(self, estimate: Estimate, prior: Estimate, found: _Statistics) -> Estimate:
        (noise, variance, channel), warp = estimate
        count, start = len(noise), prior.environment
        of_noise = _NOISE_PRIOR / start.noise_variance[:count]
        of_channel = np.append(_GAIN_PRIOR, np.full(count - 1, _CHANNEL_PRIOR)) / self.merged.spread
        precision = np.concatenate([of_noise, of_channel, np.full(len(warp), _WARP_PRECISION)])
        offset = np.concatenate([noise - start.noise, channel - start.channel, warp])
        curvature, gradient = _normal_equations(found)
        step = np.linalg.solve(curvature + np.diag(precision), gradient - precision * offset)
        shifts = step[: 2 * count].reshape(2, count)
        longest = abs(shifts @ self._front_end.to_spectrum.T).max()
        shifts *= _LONGEST_STEP / max(longest, _LONGEST_STEP)
        variance = _reestimated_variance(variance, start.noise_variance, found)
        warp = np.clip(warp + step[2 * count :], -_LARGEST_WARP, _LARGEST_WARP)
        return Estimate(Environment(noise + shifts[0], variance, channel + shifts[1]), warp)


def _normal_equations(found: _Statistics) -> tuple[Matrix, Vector]:
    """Gauss-Newton's A' P A and A' P (x - mean), for the noise, the channel and the warp."""
    count = found.jacobians.shape[1]
    speech = np.eye(count) - found.jacobians
    warps = speech[:, None] @ found.warps
    precisions = found.counts[:, None, None] / found.variances
    residuals = found.sums / found.variances

    def terms(slopes: Floats, orders: slice) -> tuple[Matrix, Vector]:
        rows = slopes.reshape(residuals[:, orders].size, slopes.shape[-1])
        weighted = precisions[:, orders].reshape(-1, 1) * rows
        return rows.T @ weighted, residuals[:, orders].ravel() @ rows

    curvature, gradient = terms(np.dstack([found.jacobians, speech, warps[:, 0]]), slice(1))
    moving = slice(2 * count, None)  # only the warp moves the deltas
    more_curvature, more_gradient = terms(warps[:, 1:], slice(1, None))
    curvature[moving, moving] += more_curvature
    gradient[moving] += more_gradient
    return curvature, gradient


def _reestimated_variance(variance: Vector, prior: Vector, found: _Statistics) -> Vector:
    """The fixed point at which the squares that the noise explains are as large as expected."""
    weights = found.jacobians**2
    seen = ((found.squares / found.variances**2) @ weights).sum(axis=0).ravel()
    expected = ((found.counts[:, None, None] / found.variances) @ weights).sum(axis=0).ravel()
    squares = variance**2 * seen + PRIOR_FRAMES * prior
    return np.asarray(squares / (variance * expected + PRIOR_FRAMES))
