"""Training a mapping in two passes: the partition on a sample, then the maps on every frame."""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import NamedTuple

import numpy as np

from robustjit._core import Floats, InputError, Matrix, check
from robustjit.splice._em import fit_partition
from robustjit.splice._mapping import Layout, Mapping
from robustjit.splice._moments import PackedTriangle
from robustjit.splice._pairs import Frames, Pair, Repeatable, Reservoir, blocks, restartable
from robustjit.splice._partition import BLOCK, Partition
from robustjit.splice._recipe import Recipe, columns

_SAMPLED = 256  # frames for each region, in the sample that the partition is fitted to
_RANK = 1e-12  # of the greatest variance: a mix of the inputs with less counts as constant


def fit(
    pairs: Repeatable[Pair],
    recipe: Recipe | None = None,
    *,
    seed: int = 0,
    on_progress: Callable[[int, int], object] | None = None,
) -> Mapping:
    """Learn to map each pair's noisy features to its clean ones.

    `pairs` is read twice and never held whole, so it may be a function that returns an iterator.
    `on_progress(done, total)` hears of each iteration of EM.

    >>> noisy = np.random.default_rng(0).normal(size=(5000, 1))
    >>> fit([Pair(abs(noisy), noisy)], Recipe(regions=8, prior=1)).apply([[-1.5], [2.0]]).round(1)
    array([[1.5],
           [2. ]])
    """
    read = restartable("pairs", pairs)
    return fit_summing(read(), lambda summer: [summer(read())], recipe, seed, on_progress)


class Summer(NamedTuple):
    """The second pass over any part of the pairs, giving its frames and its sums of products."""

    partition: Partition
    layout: Layout
    origin: Floats
    widths: list[int]
    top: int | None

    def __call__(self, pairs: Iterable[Pair]) -> tuple[int, Floats]:
        table, frames = PackedTriangle(len(self.origin) - self.widths[1], len(self.origin)), 0
        products = np.zeros((len(self.partition.weights), len(table.cells())))
        for block in blocks(pairs):
            if [part.shape[1] for part in block] != self.widths:
                raise InputError("pairs have other features the second time that they are read")
            values, points = _values(self.layout, block), self.layout.frames(*block[1:])
            values -= self.origin
            table.add_products(products, self.partition._whitened, points, values, self.top)
            frames += len(values)
        return frames, products


def fit_summing(
    pairs: Iterable[Pair],
    again: Callable[[Summer], Iterable[tuple[int, Floats]]],
    recipe: Recipe | None,
    seed: int,
    on_progress: Callable[[int, int], object] | None,
) -> Mapping:
    """`fit`, with `again` applying the second pass to each part of the same `pairs`."""
    recipe = recipe or Recipe()
    random = np.random.default_rng(check.integer("seed", seed, 0))
    stream = blocks(pairs)
    if (first := next(stream, None)) is None:
        raise InputError("there are no pairs to train on")
    count = first.noise.shape[1]
    layout = Layout(
        recipe.transform == "affine",
        columns("noise_in_partition", recipe.noise_in_partition, count),
        columns("noise_in_transform", recipe.noise_in_transform, count),
    )
    # Sums of products are taken about this point, to keep their precision.
    origin = np.median(_values(layout, first), axis=0)
    origin[0] = 0.0
    size = len(origin) - first.noisy.shape[1]
    check.cells("the regions' statistics", recipe.regions, size * len(origin))

    dims = layout.frames(first.noisy, first.noise).shape[1]
    reservoir = _sampled(chain([first], stream), layout, dims, recipe, random)
    frames, steps = reservoir.seen, iter(range(1, recipe.iterations + 1))
    partition = fit_partition(
        reservoir.sample,
        recipe,
        random,
        lambda: on_progress and on_progress(next(steps), recipe.iterations),
    )
    widths = [part.shape[1] for part in first]
    del reservoir, first

    parts = iter(again(Summer(partition, layout, origin, widths, recipe.top)))
    seen, products = next(parts, (0, np.zeros(0)))
    for more, sums in parts:
        seen += more
        products += sums
        del sums  # before the next part is made
    if seen != frames:
        raise InputError(f"pairs gave {frames} frames when first read, and {seen} the second time")
    return Mapping(
        partition,
        _solved(products, PackedTriangle(size, len(origin)), origin, recipe.prior),
        noise_features=count,
        noise_in_partition=layout.noise_in_partition,
        noise_in_transform=layout.noise_in_transform,
    )


def _sampled(
    stream: Iterable[Frames], layout: Layout, dims: int, recipe: Recipe, random: np.random.Generator
) -> Reservoir:
    size = max(BLOCK, _SAMPLED * recipe.regions)
    check.cells("the partition's sample", size, dims)
    if recipe.covariance == "full":
        check.cells("the regions' covariances", recipe.regions, (1 + dims) ** 2)
    reservoir = Reservoir(size, dims, random)
    for block in stream:
        reservoir.add(layout.frames(block.noisy, block.noise))
    return reservoir


def _values(layout: Layout, block: Frames) -> Matrix:
    """What the maps take, and then what they should give."""
    return np.hstack([layout.inputs(block.noisy, block.noise), block.clean - block.noisy])


def _solved(products: Matrix, table: PackedTriangle, origin: Floats, prior: float) -> Floats:
    """Weighted least squares, as if each region also had `prior` frames drawn from all the data.

    `products` holds each region's `table` (I, I + D): its sums of z z^T and of z x^T, side by side.
    """
    size, places = table.rows, table.places()
    mean = products.sum(axis=0)[places] / products[:, 0].sum()
    scales = np.sqrt(np.diagonal(mean))
    scales = 1.0 / np.where(scales > 1e-40, scales, np.inf)
    variances, axes = np.linalg.eigh(mean[:, :size] * np.outer(scales, scales))
    kept = variances > _RANK * variances[-1]
    basis = scales[:, None] * axes[:, kept] / np.sqrt(variances[kept])  # makes all the data white

    maps = np.empty((len(products), size, len(origin) - size))
    for k, product in enumerate(products):
        pooled = basis.T @ (product[places] + prior * mean)
        maps[k] = basis @ np.linalg.solve(pooled[:, :size] @ basis, pooled[:, size:])
    maps[:, 0] += origin[size:] - origin[:size] @ maps
    return maps
