"""What must hold of any SPLICE mapping."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import softmax
from scipy.stats import multivariate_normal

from property_tests.strategies import randoms, sizes
from robustjit import InputError, splice

covariances = st.sampled_from(["diagonal", "full"])
few = st.integers(1, 4)


@st.composite
def mappings(draw):
    """Random regions and maps over D features and three of noise, of which the regions see two."""
    random, count, dims = draw(randoms), draw(sizes), draw(few)
    spread = random.uniform(0.2, 2, (count, dims + 2))
    if draw(covariances) == "full":
        factors = random.normal(size=(count, dims + 2, dims + 2))
        spread = factors @ factors.mT + 0.2 * np.eye(dims + 2)
    weights = random.dirichlet(np.ones(count))
    return splice.Mapping(
        splice.Partition(weights, random.normal(size=(count, dims + 2)), spread),
        random.normal(size=(count, 2 + dims * draw(st.booleans()), dims)),
        noise_features=3,
        noise_in_partition=(2, 0),
        noise_in_transform=(1,),
    )


def frames_for(mapping, random, scale=1.0):
    return scale * random.normal(size=(7, mapping.maps.shape[2])), random.normal(size=(7, 3))


def bayes(weights, means, spreads, frames):
    scores = [multivariate_normal(*g).logpdf(frames) for g in zip(means, spreads, strict=True)]
    return softmax(np.log(weights) + np.transpose(scores), axis=1)


def matrices(partition):
    return [np.diag(c) if c.ndim == 1 else c for c in partition.covariances]


@given(mappings(), randoms, st.sampled_from([1.0, 1e3, 1e9, 1e99]))
def test_posteriors_sum_to_one_however_far_the_frame(mapping, random, scale):
    frames = frames_for(mapping, random, scale)
    posteriors = mapping.posteriors(*frames)
    assert (posteriors >= 0).all()
    np.testing.assert_allclose(posteriors.sum(axis=1), 1.0, rtol=1e-12)
    assert np.isfinite(mapping.apply(*frames)).all()


@given(mappings(), randoms)
def test_the_estimate_follows_its_formula(mapping, random):
    (noisy, noise), variance, regions = (
        frames_for(mapping, random),
        random.random(3),
        mapping.partition,
    )
    widening = np.diag([*np.zeros(noisy.shape[1]), variance[2], variance[0]])
    joint = np.hstack([noisy, noise[:, [2, 0]]])
    shares = bayes(regions.weights, regions.means, matrices(regions) + widening, joint)
    np.testing.assert_allclose(mapping.posteriors(noisy, noise, variance=variance), shares, 0, 1e-9)

    inputs = np.column_stack([np.ones(7), noisy[:, : mapping.maps.shape[1] - 2], noise[:, 1]])
    expected = noisy + np.einsum("tk,ti,kid->td", shares, inputs, mapping.maps)
    found = mapping.apply(noisy, noise, variance=variance, top=None)
    np.testing.assert_allclose(found, expected, 0, 1e-8)


@given(mappings(), randoms)
def test_a_vague_noise_estimate_leaves_the_partition_that_ignores_noise(mapping, random):
    (noisy, noise), regions = frames_for(mapping, random), mapping.partition
    spreads = [matrix[:-2, :-2] for matrix in matrices(regions)]
    ignoring = bayes(regions.weights, regions.means[:, :-2], spreads, noisy)
    for variance in 1e4, 1e7, 1e10:
        found = mapping.posteriors(noisy, noise, variance=np.full(3, variance))
        assert abs(found - ignoring).max() < 300 / variance


@given(mappings(), randoms, few)
def test_top_k_errs_by_no_more_than_the_shares_it_drops(mapping, random, top):
    noisy, noise = frames_for(mapping, random)
    dropped = np.sort(mapping.posteriors(noisy, noise))[:, :-top].sum(axis=1)
    largest = abs(mapping.maps).max() * (1 + abs(noisy).sum(axis=1) + abs(noise[:, 1]))
    error = abs(mapping.apply(noisy, noise, top=top) - mapping.apply(noisy, noise, top=None))
    assert (error.max(axis=1) <= 2 * dropped * largest + 1e-9).all()


@given(randoms, few, st.sampled_from(["affine", "bias"]), st.sampled_from([0.0, 1e4]))
def test_one_region_is_ordinary_least_squares(random, dims, transform, offset):
    clean, noisy = random.normal(size=(2, 40, dims))
    noise = random.normal(size=(40, 3)) * [1e-6, 1, 1e6]
    recipe = splice.Recipe(regions=1, transform=transform, noise_in_transform=[2, 0])
    parts = zip(*(np.split(x, [3, 17]) for x in (clean, noisy + offset, noise)), strict=True)
    found = splice.fit(list(parts), recipe).apply(noisy + offset, noise)

    kept, free = (0, noisy) if transform == "affine" else (noisy, noisy[:, :0])
    design = np.column_stack([np.ones(40), free, noise[:, [0, 2]] * [1e6, 1e-6]])
    expected = kept + design @ np.linalg.lstsq(design, clean - kept)[0]
    np.testing.assert_allclose(found, expected, atol=1e-8)


@settings(max_examples=20)
@given(randoms, st.integers(2, 5), few, covariances, st.booleans())
def test_a_piecewise_linear_map_is_recovered(random, pieces, dims, covariance, told_by_noise):
    """The pieces lie apart either in the features, or in the noise alone."""
    maps = random.normal(size=(pieces, dims + 2, dims))

    def draw():
        piece = random.integers(pieces, size=400 * pieces)
        noisy, noise = random.normal(size=(len(piece), dims)), random.normal(size=(len(piece), 1))
        (noise if told_by_noise else noisy)[:] += 40 * piece[:, None]
        inputs = np.column_stack([np.ones(len(piece)), noisy, noise])
        return splice.Pair(np.einsum("ti,tid->td", inputs, maps[piece]), noisy, noise)

    recipe = splice.Recipe(
        regions=6 * pieces,
        covariance=covariance,
        noise_in_partition="all" if told_by_noise else (),
        noise_in_transform="all",
        prior=1e-6,
        iterations=30,
    )
    mapping, (clean, noisy, noise) = splice.fit([draw()], recipe), draw()
    assert np.quantile(abs(mapping.apply(noisy, noise) - clean), 0.95) < 1e-2


@given(randoms, sizes, sizes, covariances, st.sampled_from([0.0, 1e-200, 1.0, 1e30]))
def test_regions_with_few_frames_or_none_learn_a_plain_shift(random, length, count, kind, scale):
    noisy = scale * random.integers(3, size=(length, 3)) * [1, 1, 0]
    recipe = splice.Recipe(regions=count, covariance=kind)
    mapping, other = splice.fit([(noisy + scale, noisy)], recipe), scale * random.random((5, 3))
    np.testing.assert_allclose(mapping.apply(other), other + scale, 1e-6)


@given(sizes, sizes, st.sampled_from(["clean", "noise"]))
def test_unaligned_pairs_are_named(length, extra, longer):
    good = splice.Pair(*np.zeros((3, length, 2)))
    bad = good._replace(**{longer: np.zeros((length + extra, 2))})
    message = f"pair 1: {longer} has {length + extra} frames and noisy has {length}: .* aligned"
    with pytest.raises(InputError, match=message):
        splice.fit([good, bad])
