"""A trained SPLICE mapping. Deng, Acero, Plumpe and Huang, ICSLP 2000, introduced the method."""

from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from robustjit import kernels
from robustjit._core import Floats, InputError, Matrix, check
from robustjit.splice._pairs import noise_rows
from robustjit.splice._partition import Partition, Whitened
from robustjit.splice._recipe import TOP, checked_top, columns


class Layout(NamedTuple):
    """Which features go where."""

    affine: bool
    noise_in_partition: tuple[int, ...]
    noise_in_transform: tuple[int, ...]

    def frames(self, noisy: Matrix, noise: Matrix) -> Matrix:
        """[y, n], which the partition sees."""
        return _joined(noisy, noise[:, self.noise_in_partition])

    def inputs(self, noisy: Matrix, noise: Matrix) -> Matrix:
        """[1, y, n], or [1, n] for biases, which the maps take."""
        ones, speech = np.ones((len(noisy), 1)), noisy[:, : None if self.affine else 0]
        return _joined(ones, speech, noise[:, self.noise_in_transform])


def _joined(*parts: Matrix) -> Matrix:
    return np.ascontiguousarray(np.hstack(parts))


@dataclass(frozen=True, eq=False)
class Mapping:
    """x^ = y + sum_k p(k | y, n) [1, y, n] @ maps[k], with `maps` (K, I, D).

    Of the `noise_features` columns of n, the partition and the maps each see those named. Maps
    that are biases have no rows for y.

    >>> halves = Partition([0.5, 0.5], means=[[-5.0], [5.0]], covariances=[[1.0], [1.0]])
    >>> Mapping(halves, np.array([[[1.0]], [[-2.0]]])).apply([[-4.0], [0.0], [6.0]]).ravel()
    array([-3. , -0.5,  4. ])
    """

    partition: Partition
    maps: Floats
    _: KW_ONLY
    noise_features: int = 0
    noise_in_partition: tuple[int, ...] = ()
    noise_in_transform: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        count = check.integer("noise_features", self.noise_features, 0)
        seen = columns("noise_in_partition", self.noise_in_partition, count)
        used = columns("noise_in_transform", self.noise_in_transform, count)
        regions, dims = self.partition.means.shape
        maps = check.numbers("maps", self.maps, (regions, "I", dims - len(seen)), copy=True)
        if maps.shape[1] not in (sizes := (1 + len(used), 1 + maps.shape[2] + len(used))):
            raise InputError(
                f"maps must have {sizes[1]} rows each, or {sizes[0]} as biases; got {maps.shape[1]}"
            )
        check.set_frozen_fields(
            self, maps=maps, noise_features=count, noise_in_partition=seen, noise_in_transform=used
        )

    def apply(
        self,
        noisy: ArrayLike,
        noise: ArrayLike | None = None,
        *,
        variance: ArrayLike | None = None,
        top: int | None = TOP,
    ) -> Matrix:
        """The estimate (T, D) of the clean features behind `noisy` (T, D).

        `noise` is (T, Q), or (Q,) for all frames, and `variance` (Q,) is that of its error. Each
        frame is shared among its `top` likeliest regions, or with None, all of them.
        """
        noisy, noise, partition = self._checked(noisy, noise, variance)
        frames = check.read_only(self._layout.frames(noisy, noise))
        inputs = check.read_only(self._layout.inputs(noisy, noise))
        width = partition.width(checked_top(top))
        return noisy + kernels.blended_maps(frames, *partition, width, inputs, self.maps)

    def posteriors(
        self, noisy: ArrayLike, noise: ArrayLike | None = None, *, variance: ArrayLike | None = None
    ) -> Matrix:
        """p(k | y, n) (T, K), in proportion to p(k) N([y, n]; mean_k, covariance_k + variance)."""
        noisy, noise, partition = self._checked(noisy, noise, variance)
        check.cells("the posteriors", len(noisy), len(self.maps))
        posteriors = np.empty((len(noisy), len(self.maps)))
        for rows, shares in partition.shares(self._layout.frames(noisy, noise), None):
            posteriors[rows] = shares.toarray().T
        return posteriors

    @property
    def _layout(self) -> Layout:
        affine = self.maps.shape[1] > 1 + len(self.noise_in_transform)
        return Layout(affine, self.noise_in_partition, self.noise_in_transform)

    def _checked(
        self, noisy: ArrayLike, noise: ArrayLike | None, variance: ArrayLike | None
    ) -> tuple[Matrix, Matrix, Whitened]:
        noisy = check.numbers("noisy", noisy, ("T", self.maps.shape[2]))
        check.cells("the maps' inputs", len(noisy), self.maps.shape[1])
        if not (self.noise_in_partition or self.noise_in_transform):
            noise = None
        elif noise is None:
            raise InputError(f"this mapping needs noise, with {self.noise_features} features")
        noise, partition = noise_rows(noise, len(noisy), self.noise_features), self.partition
        if variance is None or not self.noise_in_partition:
            return noisy, noise, partition._whitened
        variance = check.numbers("variance", variance, (self.noise_features,), least=0.0)
        return noisy, noise, partition._widened(variance[list(self.noise_in_partition)])
