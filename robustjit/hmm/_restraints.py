"""What holds an emission's parameters back in training: a prior, a floor, and being fixed."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from robustjit._core import Matrix, Vector, check
from robustjit.hmm._sequences import Data

LEAST_VARIANCE = 1e-100  # so that a squared distance divided by it stays finite
_SAMPLED = 512  # frames, or 32 for each Gaussian if that is more
_COLLINEAR = 1e-9  # an eigenvalue of the features' correlations


class _Scales(NamedTuple):
    spreads: Vector  # variances: zero for a constant feature
    steps: Vector  # between the values of a feature that has been rounded
    levels: Vector


class Restraints:
    """What `Emission.updated` is given beside the statistics. It is free to ignore all of it.

    `prior` is a weight in frames, and `fixed` names the parameters to leave as they are.
    """

    def __init__(
        self, data: Data, gaussians: int, prior: float, variance_floor: float, fixed: Iterable[str]
    ) -> None:
        self.prior, self.fixed = prior, frozenset(fixed)
        self._data, self._gaussians, self._fraction = data, gaussians, variance_floor

    @cached_property
    def floor(self) -> Vector:
        """The least variance (D,) of each feature."""
        spreads, steps, levels = self._scales
        usual = np.where(spreads > 0, spreads, np.maximum(1.0, (1e-6 * levels) ** 2))
        # A Gaussian narrower than the rounding would gain without limit by sitting on one value.
        rounding = steps**2 / 12 if self.prior else 0.0
        return check.read_only(np.maximum(self._fraction * usual, rounding))

    @cached_property
    def spread(self) -> Vector:
        """Each feature's variance (D,) within a quiet state, which the prior draws toward."""
        return check.read_only(self._scales.spreads)

    @cached_property
    def joint_spread(self) -> Matrix:
        """`spread` as a covariance (D, D), with none where features determine one another."""
        sample = self._sample[~np.isnan(self._sample).any(axis=1)]
        if len(sample) <= 2 * sample.shape[1]:
            return check.read_only(np.diag(self.spread))
        scales = np.where(self.spread > 0, sample.std(axis=0), 0.0)
        scales = np.where(scales > 0, scales, np.inf)
        standard = (sample - sample.mean(axis=0)) / scales
        values, vectors = np.linalg.eigh(standard.T @ standard / len(sample))
        span = vectors[:, values > _COLLINEAR]
        root = np.where(scales < np.inf, scales, 0.0)[:, None] * (span @ span.T)
        return check.read_only(np.asarray(root * (self.spread / scales**2) @ root.T))

    @cached_property
    def mean(self) -> Vector:
        """Each feature's mean (D,) over a sample, with half a count added so that none is zero."""
        seen = np.count_nonzero(~np.isnan(self._sample), axis=0)
        return check.read_only(np.asarray((np.nansum(self._sample, axis=0) + 0.5) / (seen + 0.5)))

    @cached_property
    def _sample(self) -> Matrix:
        return self._data.sample(max(_SAMPLED, 32 * self._gaussians))

    @cached_property
    def _scales(self) -> _Scales:
        ordered = np.sort(self._sample.T)
        levels, steps = ordered[:, 0], np.zeros(len(ordered))
        spreads = _spreads(ordered, self._gaussians)
        # Ties, and NaN, which is sorted last, leave each column its own number of values.
        for d in np.flatnonzero(~(ordered[:, 1:] > ordered[:, :-1]).all(axis=1)):
            values = _distinct(ordered[d])
            if len(values) < 2:
                values = self._others(int(d), values)
            spreads[d] = _spreads(values[None], self._gaussians)[0]
            levels[d] = values[0] if len(values) else 0.0
            if len(values) > self._gaussians:
                steps[d] = np.diff(values).min()
        # Differences this small are rounding, which the kernels could not resolve either.
        varies = spreads > np.maximum((1e-15 * levels) ** 2, 1e12 * LEAST_VARIANCE)
        return _Scales(spreads * varies, steps * varies, levels)

    def _others(self, column: int, values: Vector) -> Vector:
        """More values of a feature that looks constant in the sample, if it has any."""
        for batch in self._data.batches(1):
            own = np.asarray(batch.frames())[:, column]
            values = _distinct(np.sort(np.append(values, own[~np.isin(own, values)])))
            if len(values) > _SAMPLED:
                break
        return values


def changed(restraints: Restraints, prior: float, fixed: Iterable[str]) -> Restraints:
    """On the same data."""
    if (prior, frozenset(fixed)) == (restraints.prior, restraints.fixed):
        return restraints
    return Restraints(restraints._data, restraints._gaussians, prior, restraints._fraction, fixed)


def _distinct(ordered: Vector) -> Vector:
    """Without NaN, and with one of any values that differ only in their last bits."""
    values = ordered[~np.isnan(ordered)]
    return values[np.diff(values, prepend=-np.inf) > 4e-16 * abs(values)]


def _spreads(ordered: Matrix, gaussians: int) -> Vector:
    """The variance of the tightest cluster in each row of distinct values.

    A quarter of a Gaussian's share of the values mostly lies within one state, so the narrow ones
    among such windows give that state's density. Outliers and gaps only widen the others.
    """
    count = ordered.shape[1]
    if count < 2:
        return np.zeros(len(ordered))
    window = max(1, count // (4 * gaussians))
    widths, rank = ordered[:, window:] - ordered[:, :-window], (count - window) // (2 * gaussians)
    share = min(1.0, window * gaussians / count)
    return np.asarray((np.partition(widths, rank)[:, rank] / share) ** 2 / (2 * np.pi))
