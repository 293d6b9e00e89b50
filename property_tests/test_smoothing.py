"""The three smoothers, against their formulas and their limits."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from property_tests.strategies import randoms, sizes
from robustjit import hmm

strengths = st.sampled_from([0.0, 0.3, 2.0, 50.0, 1e5])
smoothers = st.sampled_from([hmm.smooth_exponential, hmm.smooth_power])


@st.composite
def scenes(draw, scales=(1e-6, 1.0, 1e6), grids=(False, True)):
    """Sparse distributions, and distances between points. Those of a grid tie."""
    random, size = draw(randoms), draw(sizes)
    probs = random.random((*draw(st.sampled_from([(), (3,), (2, 3)])), size))
    probs *= random.random(probs.shape) < 0.3
    probs[..., random.integers(size)] += 0.1
    on_grid = draw(st.sampled_from(grids))
    points = random.permutation(size)[:, None] if on_grid else random.normal(size=(size, 3))
    distances = draw(st.sampled_from(scales)) * cdist(points, points)
    return probs / probs.sum(axis=-1, keepdims=True), distances


@given(scenes(), smoothers, strengths, st.none() | st.integers(0, 20))
def test_rows_stay_distributions_and_only_truncation_leaves_zeros(scene, smooth, strength, nearest):
    smoothed = smooth(*scene, strength, nearest)
    assert smoothed.shape == scene[0].shape
    np.testing.assert_allclose(smoothed.sum(axis=-1), 1)
    assert smoothed.min() > 0 if nearest is None else smoothed.min() >= 0


@given(scenes([1.0], [False]), st.floats(0, 4), st.integers(0, 70), st.floats(0, 5))
def test_the_formulas_term_by_term(scene, strength, nearest, within):
    probs, distances = scene
    exponential, power = probs.copy(), probs.copy()
    for k, row in enumerate(distances):
        for other in np.argsort(row)[1 : 1 + nearest]:
            if row[other] <= within:
                exponential[..., k] += probs[..., other] * 10 ** (-strength * row[other])
                power[..., k] += probs[..., other] * row[other] ** -strength
    for smooth, sums in (hmm.smooth_exponential, exponential), (hmm.smooth_power, power):
        found = smooth(*scene, strength, nearest, within=within)
        np.testing.assert_allclose(found, sums / sums.sum(axis=-1, keepdims=True), 1e-9)


@given(scenes(), st.sampled_from([1e15, 1e300, np.inf]))
def test_a_huge_w_is_the_identity_and_zero_is_uniform(scene, huge):
    np.testing.assert_allclose(hmm.smooth_exponential(*scene, w=huge), scene[0], atol=1e-100)
    np.testing.assert_allclose(hmm.smooth_exponential(*scene, w=0), 1 / len(scene[1]))


@given(scenes(), smoothers, strengths, st.integers(-1, 3))
def test_truncating_to_all_codewords_changes_nothing(scene, smooth, strength, extra):
    whole = smooth(*scene, strength)
    np.testing.assert_array_equal(smooth(*scene, strength, len(scene[1]) + extra), whole)
    np.testing.assert_array_equal(smooth(*scene, strength, within=scene[1].max()), whole)


@given(scenes(), smoothers, strengths, st.none() | st.integers(0, 5), randoms)
def test_relabelling_the_codewords_permutes_the_result(scene, smooth, strength, nearest, random):
    probs, distances = scene
    order = random.permutation(len(distances))
    relabelled = smooth(probs[..., order], distances[np.ix_(order, order)], strength, nearest)
    np.testing.assert_allclose(relabelled, smooth(*scene, strength, nearest)[..., order], 1e-8)


@given(scenes(), st.sampled_from([0.0, 0.01, 0.3, 2.0]))
def test_the_floor_holds_after_rescaling_and_the_rest_keep_their_ratios(scene, extra):
    probs = scene[0]
    floor = 10 ** -(m := np.log10(probs.shape[-1]) + extra)
    smoothed = hmm.smooth_floor(probs, m=m)
    np.testing.assert_allclose(smoothed.sum(axis=-1), 1)
    assert smoothed.min() >= floor * (1 - 1e-15)
    factor = smoothed.max(axis=-1, keepdims=True) / probs.max(axis=-1, keepdims=True)
    np.testing.assert_allclose(smoothed, np.maximum(factor * probs, floor))
