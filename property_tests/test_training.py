"""The trainer's kernels against their twins, and its updates against their definitions."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from property_tests.strategies import randoms
from robustjit import hmm
from robustjit._core import check
from robustjit._core.quantile import quantile
from robustjit.hmm._mixtures import kernel_arguments, search_scores
from robustjit.kernels._mixtures.single_precision import single_scores
from robustjit.kernels._mixtures.trees import grown_tree
from robustjit.kernels._recursions.pruned import pruned_posteriors
from robustjit.kernels._search.forced_alignment import forced_path
from robustjit.reference._mixtures import single_precision, trees
from robustjit.reference._recursions import pruned
from robustjit.reference._search import forced_alignment


def mixtures(random, states, components, dims):
    weights = random.random((states, components)) * (random.random((states, components)) < 0.8)
    weights[:, 0] += 0.01
    shape = states, components, dims
    moments = random.normal(0, 2, shape), random.uniform(0.3, 3, shape)
    return hmm.GaussianMixtures(weights / weights.sum(axis=1, keepdims=True), *moments)


def graph(random, states):
    """Each state's arcs: to the next, and to a few that are near, also backward."""
    rows = [
        np.unique(np.clip([k + 1, *(k + random.integers(-2, 4, 2))], 0, states - 1))
        for k in range(states)
    ]
    return np.cumsum([0, *map(len, rows)]), np.concatenate(rows)


@given(randoms, st.integers(1, 70), st.integers(1, 19), st.integers(1, 5), st.integers(1, 40))
def test_single_scores_equal_their_twin_and_the_exact_ones(random, count, states, size, dims):
    model, frames = mixtures(random, states, size, dims), random.normal(0, 3, (count, dims))
    frames, chosen = map(check.read_only, (frames, random.integers(states, size=states)))
    arguments = frames, model.weights, model.means, model.variances, chosen
    for expected in (
        single_precision.single_scores(*arguments),
        model.log_likelihoods(frames)[:, chosen],
    ):
        np.testing.assert_allclose(single_scores(*arguments), expected, 1e-5, 1e-4)


@given(randoms, st.sampled_from([1e-40, 1e-9, 1e9, 1e40]), st.sampled_from([0.0, 1e7]))
def test_a_search_gets_right_scores_at_any_scale(random, scale, gap):
    usual, shifts = mixtures(random, 3, 2, 13), gap * np.arange(3)[:, None, None]
    means, variances = (usual.means + shifts) * scale, usual.variances * scale**2
    model = hmm.GaussianMixtures(usual.weights, means, variances)
    frames, states = map(check.read_only, (random.normal(0, scale, (5, 13)), np.arange(3)))
    found = search_scores(model, frames, states)
    np.testing.assert_allclose(found, model.log_likelihoods(frames), 1e-5, 1e-3)


@given(randoms, st.integers(1, 90), st.integers(1, 40), st.sampled_from([3.0, 20.0, math.inf]))
def test_the_forced_path_equals_its_twin_and_with_no_beam_is_the_best(random, count, size, beam):
    model, frames = mixtures(random, 50, 2, 3), check.read_only(random.normal(0, 2, (count, 3)))
    emitters, (offsets, targets) = (
        check.read_only(random.permutation(50)[:size]),
        graph(random, size),
    )
    log_ends, log_moves = -random.random((2, size)), -random.random((50, 2))
    log_ends[0, 2:] = log_ends[1, : size // 2] = -np.inf
    arguments = frames, emitters, offsets, targets, log_ends, log_moves, beam
    path, score = forced_path(*arguments, *kernel_arguments(model))
    expected, best = forced_alignment.forced_path(*arguments, *kernel_arguments(model))
    assert score == pytest.approx(best)
    if score == -np.inf:
        return
    np.testing.assert_equal(path, expected)
    if beam == math.inf:
        states, (stay, leave) = np.arange(size), log_moves[emitters].T
        sources = states.repeat(np.diff(offsets))
        arcs = (
            np.append(states, sources),
            np.append(states, targets),
            np.append(stay, leave[sources]),
        )
        log_obs = model.log_likelihoods(frames)[:, emitters]
        trans = hmm.SparseTransitions(size, *arcs)
        exact = hmm.viterbi(log_ends[0], trans, log_obs, log_final=log_ends[1] + leave)
        assert score == pytest.approx(exact.log_prob)


@given(randoms, st.integers(1, 40), st.integers(1, 30), st.sampled_from([0.0, 1e-3, 0.2]))
def test_pruned_posteriors_equal_their_twin_and_unpruned_are_exact(random, count, size, least):
    (offsets, targets), log_obs = graph(random, size), random.normal(0, 2, (count, size))
    init, probs = random.dirichlet(np.ones(size)), random.uniform(0.1, 1, len(targets))
    arguments = log_obs, init, offsets, targets, probs, least
    found = pruned_posteriors(*arguments)
    np.testing.assert_allclose(found, pruned.pruned_posteriors(*arguments), atol=1e-5)
    if least == 0:
        sources = np.arange(size).repeat(np.diff(offsets))
        trans = hmm.SparseTransitions(size, sources, targets, np.log(probs))
        exact = hmm.posteriors(np.log(init), trans, log_obs).state_probs
        np.testing.assert_allclose(found, exact, atol=1e-5)


@given(randoms, st.integers(0, 60), st.integers(1, 12), st.integers(1, 11), st.floats(1, 300))
def test_a_tree_equals_its_twin(random, contexts, phones, dims, least_gain):
    neighbours = random.integers(phones, size=(contexts, 2))
    means = random.normal(size=(phones, dims))[neighbours].sum(axis=1)
    powers = np.hstack([np.ones((contexts, 1)), means, means**2 + random.random(means.shape)])
    asks = random.integers(2, size=20), random.random((20, phones)) < 0.4
    moments, floor = random.integers(1, 200, (contexts, 1)) * powers, random.uniform(0.1, 1, dims)
    found = grown_tree(moments, neighbours, *asks, floor, least_gain)
    questions, gains = trees.grown_tree(moments, neighbours, *asks, floor, least_gain)
    np.testing.assert_equal(found[0], questions)
    np.testing.assert_allclose(found[1], gains, 1e-9)


@given(randoms, st.integers(1, 50), st.floats(0, 1))
def test_our_quantile_is_numpys(random, count, share):
    values = random.normal(size=count).round(1)
    assert quantile(values, share) == pytest.approx(np.quantile(values, share))
