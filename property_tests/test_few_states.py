"""The paths for few states and for long sequences give what the plain recursions do."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from property_tests.strategies import mixtures, problems, randoms
from robustjit import hmm, kernels, reference

few = problems(st.integers(1, 8), st.sampled_from([1, 2, 5, 8, 511, 512, 513, 1100]))


@given(few, randoms, st.sampled_from([0.0, 1.0, 12.0]))
def test_few_states_that_all_reach_one_another(problem, random, spread):
    log_trans = spread * random.uniform(-2, 2, problem.log_trans.shape)
    arguments = problem._replace(log_trans=log_trans)
    log_alpha, total = reference.dense_forward(*arguments)
    np.testing.assert_allclose(kernels.dense_forward(*arguments)[0], log_alpha, 1e-9, 1e-9)
    gamma, found = kernels.dense_posteriors(*arguments)
    assert [found, kernels.dense_log_likelihood(*arguments)] == pytest.approx(
        [total] * 2, 1e-9, 1e-9
    )
    if total > -np.inf:
        np.testing.assert_allclose(gamma, reference.dense_posteriors(*arguments)[0], atol=1e-7)


@given(st.integers(1, 5), st.integers(1, 30), randoms)
def test_viterbi_gives_ties_to_the_lowest_state(states, frames, random):
    shapes = states, (states, states), (frames, states), states
    arguments = [random.integers(2, size=shape).astype(float) for shape in shapes]
    np.testing.assert_equal(kernels.dense_viterbi(*arguments), reference.dense_viterbi(*arguments))


@given(mixtures(), randoms, st.sampled_from([2048, 2049, 4100]), st.booleans())
def test_a_likelihood_in_blocks_is_that_of_the_whole(emissions, random, length, in_order):
    states, _, dimensions = emissions.means.shape
    log_trans = hmm.left_to_right(states) if in_order else random.normal(size=(states, states))
    model = hmm.GaussianHMM(random.normal(size=states), log_trans, emissions)
    frames = random.normal(size=(length, dimensions))
    whole = hmm.log_likelihood(model.log_init, log_trans, emissions.log_likelihoods(frames))
    assert model.log_likelihood(frames) == pytest.approx(whole, rel=1e-10)
