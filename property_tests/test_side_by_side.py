"""Recursions that run in the lanes of a vector give what the plain ones do."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from property_tests.strategies import problems, randoms
from robustjit import hmm
from robustjit._core import check
from robustjit.hmm._chain import Chain
from robustjit.kernels._recursions.side_by_side import (
    batch_expectations,
    batch_log_likelihoods,
    is_mixing,
    long_forward,
)
from robustjit.kernels._recursions.side_by_side_viterbi import batch_viterbi
from robustjit.reference._recursions import side_by_side, side_by_side_viterbi

states = st.sampled_from([1, 2, 3, 4, 5, 8, 17])


@st.composite
def batches(draw, mixing=False, most=12):
    """A kernel's arguments. Faint scores and sticky states make a chain forget slowly."""
    random, problem = draw(randoms), draw(problems(states, st.integers(1, 150)))
    log_init, log_trans, log_obs, log_final = problem
    if mixing or draw(st.booleans()):
        stickiness = draw(st.sampled_from([0.0, 5.0, 200.0]))
        log_trans = random.normal(size=log_trans.shape) + stickiness * np.eye(len(log_init))
    if draw(st.booleans()):
        log_obs = draw(st.sampled_from([0.01, 2.0])) * random.normal(size=log_obs.shape)
    cuts = random.integers(len(log_obs), size=draw(st.integers(0, most - 1)))
    offsets = np.unique([0, *cuts, len(log_obs)])
    return [check.read_only(x) for x in (log_init, log_trans, log_obs, offsets, log_final)]


@st.composite
def with_symbols(draw, given):
    """Half the time, the first few frames' scores become a table that all frames look up."""
    arguments, symbols = draw(given), np.zeros(0)
    if draw(st.booleans()):
        frames, table = len(arguments[2]), arguments[2][: draw(st.integers(1, 9))]
        arguments[2], symbols = table, draw(randoms).integers(len(table), size=frames) * 1.0
    return [*arguments, check.read_only(symbols)]


@given(with_symbols(batches(mixing=True)))
def test_likelihoods_equal_their_twin(arguments):
    expected = side_by_side.batch_log_likelihoods(*arguments)
    np.testing.assert_allclose(batch_log_likelihoods(*arguments), expected, 1e-10, 1e-10)


@given(batches(mixing=True, most=1))
def test_the_lattice_equals_its_twin(arguments):
    expected = side_by_side.long_forward(*arguments)
    for ours, theirs in zip(long_forward(*arguments), expected, strict=True):
        np.testing.assert_allclose(ours, theirs, 1e-10, 1e-10)


@given(with_symbols(batches()), st.booleans())
def test_expectations_equal_their_twin_or_are_disowned(arguments, counting):
    found = batch_expectations(*arguments, counting)
    expected = side_by_side.batch_expectations(*arguments, counting)
    assert is_mixing(arguments[1]) == side_by_side.is_mixing(arguments[1])
    if is_mixing(arguments[1]):
        np.testing.assert_allclose(found[0], expected[0], 1e-10, 1e-10)
    if found[0].min() > -np.inf:
        count = 4 if is_mixing(arguments[1]) else 3  # the edges are those of the raised chain
        for ours, theirs in zip(found[:count], expected, strict=False):
            np.testing.assert_allclose(ours, theirs, 1e-7, 1e-7)


@given(with_symbols(batches(most=40)))
def test_best_paths_equal_their_twin_ties_included(arguments):
    for place in 0, 1, 2, 4:  # whole numbers add up exactly in any order
        arguments[place] = check.read_only(arguments[place].round())
    log_probs, path = batch_viterbi(*arguments)
    expected, best = side_by_side_viterbi.batch_viterbi(*arguments)
    np.testing.assert_equal(log_probs, expected)
    possible = np.repeat(expected > -np.inf, np.diff(arguments[3]))
    np.testing.assert_equal(path[possible], best[possible])


@given(problems(states, st.just(400)), randoms, st.booleans())
def test_a_large_batch_equals_its_sequences(problem, random, mixing):
    chain = problem.log_init, random.normal(size=problem[1].shape) if mixing else problem.log_trans
    batch = np.split(problem.log_obs, np.unique(random.integers(1, 400, 30)))
    final = {"log_final": problem.log_final}
    totals = [hmm.log_likelihood(*chain, log_obs, **final) for log_obs in batch]
    np.testing.assert_allclose(hmm.log_likelihood_batch(*chain, batch, **final), totals, 1e-9, 1e-9)
    batch = [log_obs for log_obs, total in zip(batch, totals, strict=True) if total > -np.inf]
    for many, one in (hmm.viterbi_batch, hmm.viterbi), (hmm.posteriors_batch, hmm.posteriors):
        for found, log_obs in zip(many(*chain, batch, **final), batch, strict=True):
            for ours, theirs in zip(found, one(*chain, log_obs, **final), strict=True):
                np.testing.assert_allclose(ours, theirs, 1e-9, 1e-7)


@given(problems(states, st.just(1)), randoms)
def test_symbols_that_are_looked_up_score_as_their_frames_do(problem, random):
    probs = random.random((len(problem.log_init), 3)) * (random.random((1, 3)) < [1.0, 1.0, 0.7])
    model = hmm.HMM(*problem[:2], hmm.Categorical(probs / probs.sum(axis=1, keepdims=True)))
    batch = list(random.choice(3, (40, 10, 1), p=[0.5, 0.495, 0.005]))
    scores = [model.emission.log_likelihoods(frames) for frames in batch]
    totals = np.array([hmm.log_likelihood(*problem[:2], log_obs) for log_obs in scores])
    np.testing.assert_allclose(model.log_likelihood_batch(batch), totals, 1e-9, 1e-9)
    if len(possible := np.flatnonzero(totals > -np.inf)):
        expected = [hmm.posteriors(*problem[:2], scores[s]).state_probs for s in possible]
        found = model.posteriors([batch[s] for s in possible]).state_probs
        np.testing.assert_allclose(found, np.vstack(expected), atol=1e-7)
        best = sum(hmm.viterbi(*problem[:2], scores[s]).log_prob for s in possible)
        np.testing.assert_allclose(model.viterbi([batch[s] for s in possible]).log_prob, best)


@settings(max_examples=12)
@given(
    randoms,
    st.sampled_from([0.0, 4.0, 30.0, 300.0]),
    st.sampled_from([0.01, 3.0]),
    st.integers(-1, 2),
)
def test_a_long_sequence_in_pieces_equals_the_whole(random, stickiness, apart, extra):
    """With faint scores and sticky states, the look ahead is too short to guess right."""
    trans = np.exp(random.normal(size=(16, 16)) - stickiness * (1 - np.eye(16)))
    emission = hmm.Poisson(5 + apart * random.random((16, 1)))
    model = hmm.HMM(random.normal(size=16), np.log(trans / trans.sum(axis=1)[:, None]), emission)
    frames = random.poisson(5.0, (3 * 4096 + 256 + extra, 1))
    log_obs = check.read_only(emission.log_likelihoods(frames))
    chain = Chain.checked(model.log_init, model.log_trans, None)
    (gamma, total), moves = chain.expectations(log_obs)
    for found in model.posteriors(frames), hmm.posteriors(*chain[:2], log_obs):
        np.testing.assert_allclose(found.log_likelihood, total, 1e-12)
        np.testing.assert_allclose(found.state_probs, gamma, atol=1e-8)
    trained, history = hmm.baum_welch(model, [frames[:1], frames], iterations=1)
    np.testing.assert_allclose(history, total + model.log_likelihood(frames[:1]), 1e-12)
    first = model.posteriors(frames[:1]).state_probs[0]
    np.testing.assert_allclose(np.exp(trained.log_init), (first + gamma[0]) / 2, atol=1e-8)
    seen = gamma.sum(axis=0) > 1
    expected = (moves / moves.sum(axis=1, keepdims=True).clip(1e-300))[seen]
    np.testing.assert_allclose(np.exp(trained.log_trans)[seen], expected, atol=1e-7)
    rates = (frames[:, 0] @ gamma + frames[0] * first)[seen] / (gamma.sum(axis=0) + first)[seen]
    np.testing.assert_allclose(trained.emission.rates[seen, 0], rates, 1e-7)


def test_a_path_that_both_sweeps_would_lose_is_kept():
    """The second state is hopeless at either end, and wins by far in between."""
    log_obs = np.zeros((300, 2))
    log_obs[:, 1], log_obs[[0, -1], 1] = 10.0, -900.0
    found = hmm.posteriors([0.0, 0.0], [[0.0, -np.inf], [-np.inf, 0.0]], log_obs)
    np.testing.assert_allclose(found.log_likelihood, 2980.0 - 1800.0)
    np.testing.assert_allclose(found.state_probs[:, 1], 1.0)
