"""The private kernels of `auto`, training, discrete HMMs and pitch beside their twins."""

from collections.abc import Callable, Iterator

import numpy as np
import scipy.fft

from benchmarks.speed import inputs, machine
from benchmarks.timing import Contest, Rival, beside_twin
from robustjit.compensate import _tiled
from robustjit.compensate._cepstral import by_gaussian
from robustjit.compensate._frequency_warp import WARP_TERMS
from robustjit.hmm import _tiles
from robustjit.kernels._mixtures.tiled_mixture import tiled_statistics
from robustjit.kernels._mixtures.trees import grown_tree
from robustjit.kernels._noise.environment import environment_sums
from robustjit.kernels._noise.tiled_vts import tiled_vts, untile
from robustjit.kernels._pitch.peaks import path_peaks, refined_periods
from robustjit.kernels._pitch.voting import frame_votes
from robustjit.kernels._recursions.biphones import biphone_posteriors
from robustjit.kernels._recursions.discrete import discrete_m_step
from robustjit.kernels._recursions.stretches import mark_stretches
from robustjit.kernels._vectors.lanes import WIDE
from robustjit.pitch._combs import Combs
from robustjit.pitch._tracker import Grid
from robustjit.reference._mixtures import tiled_mixture, trees
from robustjit.reference._noise import environment
from robustjit.reference._noise import tiled_vts as twins
from robustjit.reference._pitch import peaks, voting
from robustjit.reference._recursions import biphones, discrete, stretches


def contests() -> Iterator[Contest]:
    yield from _tile_contests()
    yield _tree()
    yield _m_step()
    yield _biphones()
    yield from _pitch()


def _tree() -> Contest:
    random, phones = np.random.default_rng(0), 80
    neighbours, counts = random.integers(phones, size=(1000, 2)), random.integers(1, 40, (1000, 1))
    means = random.normal(size=(phones, 39))[neighbours].sum(axis=1)
    moments = counts * np.hstack([np.ones((1000, 1)), means, 1 + means**2])
    asks = np.arange(160) % 2, random.random((160, phones)) < 0.3
    arguments = moments, neighbours, *asks, np.full(39, 0.01), 400.0
    return beside_twin(grown_tree, trees.grown_tree, "1,000 contexts", *arguments)


def _m_step() -> Contest:
    random = np.random.default_rng(0)
    counts = [random.random(shape) for shape in ([10], [20], [10, 128])]
    arguments = np.arange(20) // 2, *counts, *(each.copy() for each in counts)
    return beside_twin(discrete_m_step, discrete.discrete_m_step, "10 x 128", *arguments)


def _biphones() -> Contest:
    """Each is given a copy of the ratios, which the kernel overwrites."""
    random, phones, each = np.random.default_rng(0), 48, 15
    successors = each * (np.arange(2 * phones) % phones) + random.integers(each, size=(phones, 1))
    follows = (random.random((phones * each, 2 * phones)) / 100).astype(np.float32)
    leaks = follows[:, 0].copy()
    ratios = random.random((200, 2 * phones * each), "f4")
    graph = each * np.arange(phones + 1), successors, follows, leaks, np.zeros_like(ratios)
    twin = Rival("twin", lambda: biphones.biphone_posteriors(ratios.copy(), *graph))
    name = "biphone_posteriors: 720 biphones, 200 steps"
    return Contest(name, lambda: biphone_posteriors(ratios.copy(), *graph), [twin])


def _pitch() -> Iterator[Contest]:
    random, size = np.random.default_rng(0), "512 frames"
    combs = Combs(Grid(inputs.RATE, 50.0, 600.0, 0.01), 1280, 896)
    waves = random.normal(size=(512, 768)).astype(np.float32)
    heard = scipy.fft.rfft(waves), np.ones(512), combs.weights, combs.teeth, 0.01, *combs.start()
    yield beside_twin(frame_votes, voting.frame_votes, size, *heard)
    path = frame_votes(*heard)[0], random.integers(len(combs.f0), size=512)
    yield beside_twin(path_peaks, peaks.path_peaks, size, *path)
    refining = waves, np.ones(538, np.float32), random.uniform(30, 100, 512), 77
    yield beside_twin(refined_periods, peaks.refined_periods, size, *refining)


def _tile_contests() -> Iterator[Contest]:
    random, model, frames = np.random.default_rng(0), inputs.acoustic_model(), inputs.features()
    count, dims, means = model.front_end.coefficients, frames.shape[1], model.mixtures.means
    _, places, (_, clean, movable, _) = _tiled.TiledModel.of(model, np.zeros(dims))
    size = f"{len(places)} Gaussians"

    def singles(*shape: int) -> object:
        return random.random(shape, np.float32)

    jacobians = np.zeros((len(clean), count + WARP_TERMS + 1, count, WIDE), np.float32)
    given = singles(count, count), singles(3, dims), singles(model.front_end.bands)
    bases = _tiled._bases(model.front_end)[1]
    yield beside_twin(tiled_vts, twins.tiled_vts, size, clean, movable, *given, *bases, jacobians)

    rows = by_gaussian(means)
    yield beside_twin(untile, twins.untile, size, clean, 0, places, rows, np.empty(rows.shape))

    log_weights = _tiles.tiled_log_weights(model.mixtures.weights.ravel())
    scoring = _tiles.powers(frames[:100]), log_weights, clean
    contest = beside_twin(tiled_statistics, tiled_mixture.tiled_statistics, size, *scoring)
    contest.rivals.append(machine.products(2 * scoring[0].size * len(places), np.float32))
    yield contest

    warps = singles(len(clean), WARP_TERMS, dims, WIDE)
    summing = tiled_statistics(*scoring), clean, jacobians, warps
    yield beside_twin(environment_sums, environment.environment_sums, size, *summing)

    def marking(mark: Callable[..., None]) -> Callable[[], None]:
        return lambda: mark(frames[:, 0].copy(), 10.0)

    twin = Rival("twin", marking(stretches.mark_stretches), 2)
    yield Contest(f"mark_stretches: {len(frames)} frames", marking(mark_stretches), [twin])
