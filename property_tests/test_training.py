"""Mixtures and Baum-Welch."""

import numpy as np
import pytest
from hmmlearn.hmm import GaussianHMM
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from property_tests.strategies import mixtures, randoms
from robustjit import hmm


@given(mixtures(), randoms, st.sampled_from([0.0, 1e5]))
def test_scores_equal_the_formula_however_far_from_zero(model, random, offset):
    model = hmm.GaussianMixtures(model.weights, model.means + offset, model.variances)
    frames = offset + 5 * random.normal(size=(7, model.means.shape[2]))
    logs = stats.norm.logpdf(frames[:, None, None], model.means, np.sqrt(model.variances))
    expected = special.logsumexp(logs.sum(axis=3), b=model.weights, axis=2)
    np.testing.assert_allclose(model.log_likelihoods(frames), expected, rtol=1e-9, atol=1e-8)


@given(mixtures(), st.integers(1, 9))
def test_splitting_keeps_each_states_mean(model, components):
    split = model.split(components)
    before = np.count_nonzero(model.weights, axis=1)
    assert (np.count_nonzero(split.weights, axis=1) == np.maximum(before, components)).all()
    means = [np.einsum("nm,nmd->nd", m.weights, m.means) for m in (model, split)]
    np.testing.assert_allclose(*means, atol=1e-12)


@given(
    mixtures(st.integers(1, 4)),
    randoms,
    st.lists(st.integers(1, 50), min_size=1, max_size=5),
    st.booleans(),
    st.sampled_from([1e-6, 1e-3, 0.5]),
)
def test_baum_welch_never_lowers_the_likelihood(emissions, random, lengths, chain, floor):
    n, _, dims = emissions.means.shape
    log_trans = hmm.left_to_right(n) if chain else np.log(random.dirichlet(np.ones(n), n))
    model = hmm.GaussianHMM(np.log(random.dirichlet(np.ones(n))), log_trans, emissions)
    data = [random.normal(size=(length, dims)).round(1) for length in lengths]  # with repeats

    trained, history = hmm.baum_welch(model, data, iterations=8, tolerance=0, variance_floor=floor)
    assert history[0] == pytest.approx(sum(map(model.log_likelihood, data)))
    history = np.append(history, sum(map(trained.log_likelihood, data)))
    assert len(history) == 9
    assert np.diff(history).min() > -1e-7
    assert np.isneginf(trained.log_trans[np.isneginf(model.log_trans)]).all()
    least = np.minimum(floor * np.concatenate(data).var(axis=0), emissions.variances)
    assert (trained.mixtures.variances >= least * (1 - 1e-9)).all()


@given(randoms, st.integers(1, 10), st.lists(st.integers(50, 90), min_size=1, max_size=3))
def test_an_iteration_equals_hmmlearns(random, n, lengths):
    peer = GaussianHMM(n, "diag", n_iter=1, init_params="", covars_prior=0, min_covar=0)
    peer.startprob_, peer.transmat_ = random.dirichlet(np.ones(n)), random.dirichlet(np.ones(n), n)
    peer.means_, peer.covars_ = 0.3 * random.normal(size=(n, 2)), np.ones((n, 2))
    emissions = hmm.GaussianMixtures(np.ones((n, 1)), peer.means_[:, None], np.ones((n, 1, 2)))
    model = hmm.GaussianHMM(np.log(peer.startprob_), np.log(peer.transmat_), emissions)
    data = [random.normal(size=(length, 2)) for length in lengths]

    ours, _ = hmm.baum_welch(model, data, iterations=1, variance_floor=1e-12)
    peer.fit(np.concatenate(data), lengths)
    np.testing.assert_allclose(np.exp(ours.log_init), peer.startprob_, atol=1e-9)
    np.testing.assert_allclose(np.exp(ours.log_trans), peer.transmat_, atol=1e-9)
    np.testing.assert_allclose(ours.mixtures.means[:, 0], peer.means_, atol=1e-9)
    variances = np.diagonal(peer.covars_, axis1=1, axis2=2)
    np.testing.assert_allclose(ours.mixtures.variances[:, 0], variances, atol=1e-9)
