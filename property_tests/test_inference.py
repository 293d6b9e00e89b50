"""Inference against brute force on tiny models, and against hmmlearn on large ones."""

import itertools

import numpy as np
import pytest
from hmmlearn import _hmmc
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.special import logsumexp

from property_tests.strategies import arcs, problems, punctured, randoms
from robustjit import hmm

tiny = problems(st.integers(1, 4), st.integers(1, 5))


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-9)


def every_path(log_init, log_trans, log_obs, log_final):
    length, n = log_obs.shape
    paths = np.array(list(itertools.product(range(n), repeat=length)))
    scores = log_init[paths[:, 0]] + log_final[paths[:, -1]]
    scores += log_trans[paths[:, :-1], paths[:, 1:]].sum(axis=1)
    return paths, scores + log_obs[np.arange(length), paths].sum(axis=1)


def given_as(log_trans, sparse):
    return hmm.SparseTransitions(len(log_trans), *arcs(log_trans)) if sparse else log_trans


@given(tiny, st.booleans())
def test_inference_equals_brute_force(problem, sparse):
    paths, scores = every_path(*problem)
    model = problem.log_init, given_as(problem.log_trans, sparse), problem.log_obs
    final = {"log_final": problem.log_final}
    total = np.logaddexp.reduce(scores)
    assert hmm.log_likelihood(*model, **final) == close(total)
    assert hmm.forward(*model, **final).log_likelihood == close(total)
    first = problem.log_init + problem.log_obs[0] + hmm.backward(*model[1:], **final)[0]
    assert np.logaddexp.reduce(first) == close(total)

    if total == -np.inf:
        for infer in hmm.viterbi, hmm.posteriors:
            with pytest.raises(hmm.ImpossibleSequenceError):
                infer(*model, **final)
        return
    best = hmm.viterbi(*model, **final)
    assert best.log_prob == close(scores.max())
    assert scores[(paths == best.states).all(axis=1)].item() == close(scores.max())
    visits = paths[:, :, None] == np.arange(len(problem.log_init))
    expected = np.tensordot(np.exp(scores - total), visits, 1)
    assert hmm.posteriors(*model, **final).state_probs == close(expected)


@given(
    randoms,
    st.sampled_from([16, 50, 128]),
    st.sampled_from([1.0, 3000.0]),
    st.sampled_from([0.0, 0.5, 0.98]),
)
def test_large_models_equal_hmmlearn(random, n, spread, zeros):
    trans = random.random((n, n)) * (random.random((n, n)) >= zeros) + np.eye(n)
    trans /= trans.sum(axis=1, keepdims=True)
    init = random.dirichlet(np.ones(n))
    log_obs = punctured(random, spread * random.normal(size=(60, n)), 0.02)
    with np.errstate(divide="ignore"):
        model = np.log(init), np.log(trans), log_obs

    log_likelihood, log_alpha = _hmmc.forward_log(init, trans, log_obs)
    assume(log_likelihood > -np.inf)
    assert hmm.log_likelihood(*model) == close(log_likelihood)
    np.testing.assert_allclose(hmm.forward(*model).log_alpha, log_alpha, 1e-9, 1e-9)
    log_beta = _hmmc.backward_log(init, trans, log_obs)
    np.testing.assert_allclose(hmm.backward(*model[1:]), log_beta, 1e-9, 1e-9)
    log_prob, states = _hmmc.viterbi(init, trans, log_obs)
    best = hmm.viterbi(*model)
    assert best.log_prob == close(log_prob)
    np.testing.assert_array_equal(best.states, states)


@given(problems(frames=st.integers(1, 400)))
def test_posteriors_sum_to_one(problem):
    assume(hmm.log_likelihood(*problem[:3]) > -np.inf)
    state_probs = hmm.posteriors(*problem[:3]).state_probs
    assert state_probs.min() >= 0
    np.testing.assert_allclose(state_probs.sum(axis=1), 1.0, rtol=1e-12)


@given(problems(), st.lists(st.integers(1, 40), max_size=4))
def test_a_batch_equals_its_sequences(problem, lengths):
    chain, batch = problem[:2], [problem.log_obs[:length] for length in lengths]
    totals = hmm.log_likelihood_batch(*chain, batch)
    assert list(totals) == [hmm.log_likelihood(*chain, log_obs) for log_obs in batch]
    if (totals > -np.inf).all():
        for many, one in (hmm.viterbi_batch, hmm.viterbi), (hmm.posteriors_batch, hmm.posteriors):
            np.testing.assert_equal(many(*chain, batch), [one(*chain, x) for x in batch])


@given(tiny, st.integers(0, 1000), st.booleans())
def test_a_sampled_path_has_real_posterior_mass(problem, seed, sparse):
    paths, scores = every_path(*problem)
    assume(scores.max() > -np.inf)
    model = problem.log_init, given_as(problem.log_trans, sparse), problem.log_obs
    states = hmm.sample_posterior(*model, seed=seed, log_final=problem.log_final)
    assert scores[(paths == states).all(axis=1)].item() > logsumexp(scores) - 25
