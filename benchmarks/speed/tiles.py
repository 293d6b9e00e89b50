"""The private kernels behind `auto` beside their twins, on a synthetic model."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.speed import inputs, machine
from benchmarks.timing import Contest, Rival
from robustjit.compensate import _tiled
from robustjit.compensate._cepstral import by_gaussian
from robustjit.compensate._frequency_warp import WARP_TERMS
from robustjit.kernels._mixtures.tiled_mixture import tiled_statistics
from robustjit.kernels._noise.environment import environment_sums
from robustjit.kernels._noise.tiled_vts import tiled_vts, untile
from robustjit.kernels._recursions.stretches import mark_stretches
from robustjit.kernels._vectors.lanes import WIDE
from robustjit.reference._mixtures import tiled_mixture
from robustjit.reference._noise import environment
from robustjit.reference._noise import tiled_vts as twins
from robustjit.reference._recursions import stretches


def _contest(
    ours: Callable[..., object], twin: Callable[..., object], size: str, *arguments: object
) -> Contest:
    rival = Rival("twin", partial(twin, *arguments), 2)
    return Contest(f"{twin.__name__}: {size}", partial(ours, *arguments), [rival])


def contests() -> Iterator[Contest]:
    random, model, frames = np.random.default_rng(0), inputs.acoustic_model(), inputs.features()
    count, dims, means = model.front_end.coefficients, frames.shape[1], model.mixtures.means
    _, places, (_, clean, movable, _) = _tiled.TiledModel.of(model, np.zeros(dims))
    size = f"{len(places)} Gaussians"

    def singles(*shape: int) -> object:
        return random.random(shape, np.float32)

    jacobians = np.zeros((len(clean), count + WARP_TERMS + 1, count, WIDE), np.float32)
    given = singles(count, count), singles(3, dims), singles(model.front_end.bands)
    bases = _tiled._bases(model.front_end)[1]
    yield _contest(tiled_vts, twins.tiled_vts, size, clean, movable, *given, *bases, jacobians)

    rows = by_gaussian(means)
    yield _contest(untile, twins.untile, size, clean, 0, places, rows, np.empty(rows.shape))

    log_weights = _tiled.tiled_log_weights(model.mixtures.weights.ravel())
    scoring = _tiled.powers(frames[:100]), log_weights, clean
    contest = _contest(tiled_statistics, tiled_mixture.tiled_statistics, size, *scoring)
    contest.rivals.append(machine.products(2 * scoring[0].size * len(places), np.float32))
    yield contest

    warps = singles(len(clean), WARP_TERMS, dims, WIDE)
    summing = tiled_statistics(*scoring), clean, jacobians, warps
    yield _contest(environment_sums, environment.environment_sums, size, *summing)

    def marking(mark: Callable[..., None]) -> Callable[[], None]:
        return lambda: mark(frames[:, 0].copy(), 10.0)

    twin = Rival("twin", marking(stretches.mark_stretches), 2)
    yield Contest(f"mark_stretches: {len(frames)} frames", marking(mark_stretches), [twin])
