"""SPLICE on plain arrays."""

import tracemalloc

import numpy as np
import pytest
from sklearn.mixture import GaussianMixture

from robustjit import InputError, splice
from robustjit.splice._em import em_step
from robustjit.splice._pairs import Reservoir


def pairs(count, frames=2000):
    random = np.random.default_rng(0)
    for _ in range(count):
        clean, noise = random.normal(size=(2, frames, 3))
        yield splice.Pair(clean, np.logaddexp(clean, noise), noise)


def error(mapping):
    clean, noisy, noise = [*pairs(30)][-1]
    return np.mean((mapping.apply(noisy, noise) - clean) ** 2)


def test_each_use_of_the_noise_helps():
    def trained(partition, transform):
        recipe = splice.Recipe(
            regions=16, noise_in_partition=partition, noise_in_transform=transform
        )
        return error(splice.fit(lambda: pairs(10), recipe))

    assert trained((), ()) > trained("all", ()) > trained((), "all") > trained("all", "all")


def test_how_the_frames_are_cut_into_pairs_does_not_matter():
    pieces, recipe = [*pairs(12)], splice.Recipe(regions=4, noise_in_transform=[1])
    whole = splice.Pair(*map(np.vstack, zip(*pieces, strict=True)))
    np.testing.assert_array_equal(splice.fit(pieces, recipe).maps, splice.fit([whole], recipe).maps)


def test_a_stream_may_reuse_its_arrays():
    def reusing():
        buffer = np.empty((3, 2000, 3))
        for pair in pairs(3):
            buffer[:] = pair
            yield tuple(buffer)

    np.testing.assert_array_equal(splice.fit(reusing).maps, splice.fit([*pairs(3)]).maps)


def test_training_holds_no_more_at_ten_times_the_data():
    peaks = []
    for count in 1, 25, 250:  # the first compiles
        tracemalloc.start()
        splice.fit(lambda count=count: pairs(count), splice.Recipe(regions=8))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_the_partitions_sample_comes_evenly_from_the_whole_stream():
    reservoir = Reservoir(4000, 1, np.random.default_rng(0))
    for block in np.split(np.arange(90_000.0)[:, None], 30):
        reservoir.add(block)
    assert len(np.unique(reservoir.sample)) == 4000
    np.testing.assert_allclose(np.histogram(reservoir.sample, 4, (0, 90_000))[0], 1000, rtol=0.1)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("kind", ["diag", "full"])
def test_an_em_step_is_scikit_learns_but_for_its_priors(kind):
    random = np.random.default_rng(0)
    frames, means = (
        random.normal(size=(60_000, 2)) @ [[1, 0.6], [0, 0.8]],
        random.normal(size=(3, 2)),
    )
    weights, unit = (
        [0.2, 0.3, 0.5],
        np.ones((3, 2)) if kind == "diag" else np.array([np.eye(2)] * 3),
    )
    start = {"weights_init": weights, "means_init": means, "precisions_init": unit}
    peer = GaussianMixture(3, covariance_type=kind, max_iter=1, **start).fit(frames)
    ours = em_step(splice.Partition(weights, means, unit), frames, None, kind == "full")
    np.testing.assert_allclose(ours.weights, peer.weights_, atol=1e-6)
    np.testing.assert_allclose(ours.means, peer.means_, atol=1e-6)
    np.testing.assert_allclose(ours.covariances, peer.covariances_, atol=3e-4)


def test_regions_that_tie_share_a_frame_evenly():
    same = splice.Partition(np.full(50, 0.02), np.zeros((50, 1)), np.ones((50, 1)))
    mapping = splice.Mapping(same, np.arange(50.0).reshape(50, 1, 1))
    np.testing.assert_allclose(mapping.apply(np.zeros((3000, 1)), top=1), 24.5)


def shrinking():
    counts = iter([2, 1])
    return lambda: pairs(next(counts))


X = np.zeros((5, 3))
NEEDY = splice.Recipe(regions=2, noise_in_partition=[2])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: splice.fit([]), "no pairs"),
        (lambda: splice.fit(pairs(2)), "read twice"),
        (lambda: splice.fit(shrinking()), "4000 frames when first read, and 2000 the second"),
        (lambda: splice.fit(splice.Pair(X, X)), r"pair 0: must be \(clean, noisy\)"),
        (lambda: splice.fit([(X, X), (X[:, :2], X[:, :2])]), "pair 1: has 2 features"),
        (lambda: splice.fit([(X, X, X), (X, X)]), "pair 1: .* 0 of noise"),
        (lambda: splice.fit([(X, X + np.nan)]), r"pair 0: noisy\[0, 0\] is NaN"),
        (lambda: splice.fit([(X, X)], NEEDY), "noise column 2, but there are none"),
        (lambda: splice.fit([(X, X)], splice.Recipe(noise_in_transform="all")), "there are none"),
        (lambda: splice.fit([np.zeros((2, 5, 9000)).tolist()]), "statistics would need"),
        (lambda: splice.fit([(X, X, X)], NEEDY).apply(X), "needs noise, with 3"),
        (lambda: splice.fit([(X, X, X)], NEEDY).apply(X, X[:, :2]), r"shape \(T, 3\)"),
        (lambda: splice.fit([(X, X, X)], NEEDY).apply(X, X, variance=-X[0] - 1), "variance"),
        (lambda: splice.fit([(X, X)]).apply(X.T), r"noisy must have shape \(T, 3\)"),
        (lambda: splice.fit([(X, X)]).apply(X, top=0), "top must be"),
        (lambda: splice.Recipe(noise_in_partition=[True, False]), "not be a mask"),
        (lambda: splice.Recipe(noise_in_partition=[1, 1]), "twice"),
        (lambda: splice.Recipe(noise_in_partition=0), '"all" or a list'),
        (lambda: splice.Recipe(regions=10**6), "regions must be"),
        (lambda: splice.Partition([1.0], [[0, 0]], [[[1, 2], [2, 1]]]), "positive definite"),
        (lambda: splice.Partition([1.0], [[0, 0]], [[[1, 0.5], [0, 1]]]), "symmetric"),
        (lambda: splice.Mapping(splice.Partition([1], [[0]], [[1]]), X[None, :, :1]), "2 rows"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
