"""Guesses at each frame's state: k-means on several views of the frames.

States may differ in level, in level only on average, in spread, or in what follows them, and each
view shows one of these. None depends on a feature's units or origin.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from robustjit._core import Floats, Indices, Mask, Matrix, Vector
from robustjit._core.clustering import k_means, kmeans_plus_plus
from robustjit.hmm._emissions.categorical import Categorical
from robustjit.hmm._emissions.multinomial import Multinomial
from robustjit.hmm._emissions.poisson import Poisson
from robustjit.hmm._emissions.protocol import Emission

_LLOYD = 3  # iterations, as EM does the rest
_DRAWS = 4  # for each seed, of which the best is kept
_SEEDED = 1024  # frames that the seeds are drawn from
_WILD = 10.0  # usual steps beyond the other frames
_HALVED = 0.45  # nats a frame: a little under what halving one Gaussian seems to gain
_MOST_SYMBOLS = 32  # the commonest, which each have a column
_MOST_CLUSTERS = 64  # whose neighbours are counted


class Views:
    """Of `frames` (T, D) in order of time, with NaN for what is missing."""

    def __init__(self, frames: Matrix, emission: Emission, random: np.random.Generator) -> None:
        self._random, self._symbols = random, None
        if np.isnan(frames).any():
            frames = _filled(frames)
        if isinstance(emission, Categorical):
            _, symbols, counts = np.unique(frames[:, 0], return_inverse=True, return_counts=True)
            ranks = np.argsort(np.argsort(-counts, kind="stable"))[symbols]
            self._symbols = np.minimum(ranks, _MOST_CLUSTERS - 1)
            size = min(len(counts), _MOST_SYMBOLS)
            self._levels = np.eye(size)[ranks % size]
        elif isinstance(emission, Multinomial):
            self._levels = np.sqrt(frames / np.maximum(frames.sum(axis=1, keepdims=True), 1.0))
        elif isinstance(emission, Poisson):
            self._levels = np.sqrt(frames)  # which makes the noise alike at any rate
        else:
            self._levels = _in_noise_units(frames)
        self._is_continuous = not isinstance(emission, Categorical | Multinomial | Poisson)

    def guesses(self, states: int, components: int = 1) -> Iterator[Indices]:
        """Without end, the likeliest to be right first."""
        is_wild = (abs(self._levels - self._clipped) > _WILD).any(axis=1)
        while True:
            if states > 1 and 0 < is_wild.sum() < len(self._levels) / 10:
                yield np.where(is_wild, states - 1, self._clusters(self._clipped, states - 1))
            if components > 1:
                yield self._by_neighbours(states, states * components)
            if self._symbols is None:
                yield self._clusters(self._levels, states)
            yield self._clusters(self._averages(5), states)
            yield self._by_neighbours(states, (2 if components > 1 else 3) * states * components)
            if self._is_continuous:
                yield self._clusters(self._standard, states)
                yield self._clusters(self._spreads, states)
                if self._levels.shape[1] > 1:
                    yield self._clusters(self._decorrelated, states)
            if components > 1:
                yield self._by_neighbours(states, states * components + 1)
            yield self._clusters(self._averages(15 if self._symbols is None else 11), states)
            if self._symbols is not None:
                yield self._random.permutation(_MOST_CLUSTERS)[self._symbols] % states

    def _clusters(self, points: Matrix, count: int) -> Indices:
        pool = points
        if len(points) > _SEEDED:
            farthest = np.einsum("tp,tp->t", points, points).argmax()
            pool = points.take([farthest, *self._random.integers(len(points), size=_SEEDED)], 0)
        return k_means(points, self._seeds(pool, count), _LLOYD)[1]

    def _seeds(self, pool: Matrix, count: int) -> Matrix:
        return kmeans_plus_plus(pool, count, self._random, draws=_DRAWS, thin=False)

    def parts(self, rows: Mask, count: int) -> Indices:
        """Clusters of some frames. Half the time they are whitened, for parts that lie askew."""
        points = self._levels[rows]
        if points.shape[1] == 1 or self._random.random() < 0.5:
            return self._clusters(points, count)
        points = _whitened(points, points - points.mean(axis=0))
        return k_means(points, self._seeds(points[:_SEEDED], count), 5 * _LLOYD)[1]

    def halves(self, rows: Mask) -> tuple[float, Indices]:
        """Two clusters of some frames, and roughly the nats that they gain over one."""
        points = (self._levels if self._symbols is None else self._averages(3))[rows]
        halves = self._clusters(points, 2)
        if halves.all() or not halves.any():
            return -np.inf, halves
        one, other = points[halves == 0], points[halves == 1]
        axis = one.mean(axis=0) - other.mean(axis=0)
        within = len(one) * (one @ axis).var() + len(other) * (other @ axis).var()
        ratio = (points @ axis).var() / (within / len(points) + 1e-3 * (axis @ axis) + 1e-300)
        return float(len(points) * (np.log(ratio + 1e-300) / 2 - _HALVED)), halves

    def _averages(self, window: int) -> Matrix:
        return _averaged(self._clipped, window)

    @cached_property
    def _spreads(self) -> Matrix:
        """The level and the roughness around each frame."""
        steps = abs(np.diff(self._clipped, axis=0, prepend=self._clipped[:1]))
        roughness = np.log(_averaged(steps, 9) + 0.05)
        return np.hstack([roughness, 0.3 * _averaged(self._standard, 5)])

    @cached_property
    def _clipped(self) -> Matrix:
        """Without the wildest hundredth at either end of each feature."""
        if not self._is_continuous:
            return self._levels
        ordered, cut = np.sort(self._levels.T), len(self._levels) // 100
        return np.clip(self._levels, ordered[:, cut], ordered[:, -1 - cut])

    @cached_property
    def _standard(self) -> Matrix:
        scales = self._clipped.std(axis=0)
        return np.asarray(self._clipped / np.where(scales > 0, scales, 1.0))

    @cached_property
    def _decorrelated(self) -> Matrix:
        """So that the steps from frame to frame, which are mostly noise, are uncorrelated."""
        steps = np.diff(self._clipped, axis=0)
        steps = steps / np.sqrt(1.0 + (steps**2).mean(axis=1, keepdims=True))
        return _whitened(self._clipped, steps)

    def _by_neighbours(self, states: int, count: int) -> Indices:
        """From `count` small clusters, joining those with the same frames before and after."""
        labels = self._symbols
        if labels is None:
            labels = self._clusters(self._clipped, min(count, max(_MOST_CLUSTERS, states)))
        if (size := int(labels.max()) + 1) <= states:
            return labels
        pairs = transitions(labels, size)
        return _merged(np.hstack([pairs, pairs.T]), states)[labels]


def _merged(counts: Matrix, groups: int) -> Indices:
    """A group for each row, by the merges that lose least information (Brown et al., 1992)."""

    def entropy(rows: Floats) -> Floats:
        rows = rows + 1e-9
        return np.asarray(-(rows * np.log(rows / rows.sum(axis=-1, keepdims=True))).sum(axis=-1))

    own, owners = entropy(counts), np.arange(len(counts))
    losses = entropy(counts[:, None] + counts) - own[:, None] - own
    np.fill_diagonal(losses, np.inf)
    for _ in range(len(counts) - groups):
        kept, gone = divmod(int(losses.argmin()), len(counts))
        counts[kept] += counts[gone]
        owners[owners == gone], own[kept] = kept, entropy(counts[kept])
        losses[gone] = losses[:, gone] = np.inf
        fresh = entropy(counts + counts[kept]) - own - own[kept]
        losses[kept] = losses[:, kept] = np.where(losses[kept] < np.inf, fresh, np.inf)
    return np.unique(owners, return_inverse=True)[1]


def transitions(labels: Indices, states: int) -> Matrix:
    """How often each label follows each."""
    counts = np.bincount(labels[:-1] * states + labels[1:], minlength=states * states)
    return counts.reshape(states, states).astype(np.float64)


def middles(values: Matrix) -> Vector:
    """Each column's median without its NaN, or zero if it has nothing else."""
    ordered = np.sort(values.T)
    last = np.maximum(np.count_nonzero(ordered == ordered, axis=1) - 1, 0)
    rows = np.arange(len(ordered))
    middle = (ordered[rows, last // 2] + ordered[rows, (last + 1) // 2]) / 2
    return np.where(middle == middle, middle, 0.0)


def _filled(frames: Matrix) -> Matrix:
    """A missing value is the last one seen, or at first the median."""
    times = np.where(np.isnan(frames), 0, np.arange(len(frames))[:, None])
    filled = np.take_along_axis(frames, np.maximum.accumulate(times), axis=0)
    return np.where(np.isnan(filled), middles(frames), filled)


def _in_noise_units(frames: Matrix) -> Matrix:
    """About the median, and over the usual step from one frame to the next that is not zero."""
    steps = abs(np.diff(frames, axis=0, append=frames[-1:]))
    scales = middles(np.where(steps > 0, steps, np.nan))
    units = (frames - middles(frames)) / np.where(scales > 1e-50, scales, np.inf)
    return np.asarray(units.clip(-1e12, 1e12))


def _whitened(points: Matrix, noise: Matrix) -> Matrix:
    values, vectors = np.linalg.eigh(noise.T @ noise / max(len(noise), 1))
    return np.asarray(points @ (vectors / np.sqrt(np.maximum(values, 1e-6 + 1e-12 * values[-1]))))


def _averaged(values: Matrix, window: int) -> Matrix:
    times = np.arange(-(window // 2) - 1, len(values) + window // 2).clip(0, len(values) - 1)
    sums = values.take(times, axis=0).cumsum(axis=0)
    return np.asarray((sums[window:] - sums[:-window]) / window)
