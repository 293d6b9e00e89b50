"""What MAP, its reinforced form and MLLR must do, on random mixtures and paths."""

import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from property_tests.strategies import randoms
from robustjit import adapt, hmm

STATES, SIZE = 5, 4
alphas = st.floats(0.1, 1000)
components = st.integers(1, 3)


def mixtures(random, components, states=STATES):
    shape = states, components, SIZE
    weights = random.dirichlet(np.ones(components), states)
    return hmm.GaussianMixtures(weights, random.normal(size=shape), random.uniform(0.5, 2, shape))


def decoding(state, model, features, path):
    adapted, owners = state.apply(model), np.arange(len(model.weights)) // 2
    log_obs = adapted.log_likelihoods(features)
    return adapt.Decoding(model, adapted, features, log_obs, path, owners, SIZE // 2)


def speech(random, frames=40):
    """The last state is never visited."""
    return random.normal(1, 2, (frames, SIZE)), random.integers(STATES - 1, size=frames)


def after(state, model, *utterances):
    for utterance in utterances:
        state = state.update(decoding(state, model, *utterance))
    return state.apply(model)


@given(randoms, alphas)
def test_map_is_its_formula_on_single_gaussians_and_the_result_is_the_next_prior(random, alpha):
    model, utterances = mixtures(random, 1), [speech(random) for _ in range(3)]
    means = model.means[:, 0].copy()
    for features, path in utterances:
        for state in range(STATES):
            own = features[path == state]
            means[state] = (alpha * means[state] + own.sum(axis=0)) / (alpha + len(own))
    found = after(adapt.Map(alpha), model, *utterances)
    np.testing.assert_allclose(found.means[:, 0], means, atol=1e-12)


@given(randoms, alphas, components)
def test_map_lands_between_the_prior_and_the_data_mean(random, alpha, components):
    model, (features, path) = mixtures(random, components), speech(random)
    moved = after(adapt.Map(alpha), model, (features, path)).means
    for state in np.unique(path):
        own, mean, variance = features[path == state], model.means[state], model.variances[state]
        logs = -0.5 * ((own[:, None] - mean) ** 2 / variance + np.log(variance)).sum(axis=2)
        shares = model.weights[state] * np.exp(logs)
        shares /= shares.sum(axis=1, keepdims=True)
        ends = np.sort([mean, shares.T @ own / shares.sum(axis=0)[:, None]], axis=0)
        assert (ends[0] - 1e-9 <= moved[state]).all()
        assert (moved[state] <= ends[1] + 1e-9).all()
    np.testing.assert_array_equal(moved[-1], model.means[-1])


@given(randoms, components)
def test_an_infinite_alpha_changes_nothing(random, components):
    model = mixtures(random, components)
    for state in adapt.Map(math.inf), adapt.Reinforced(math.inf, math.inf):
        np.testing.assert_array_equal(after(state, model, speech(random)).means, model.means)


@given(randoms, alphas, components, st.sampled_from([adapt.agreement, adapt.posterior]))
def test_equal_alphas_make_reinforced_equal_map(random, alpha, components, reward):
    model, utterances = mixtures(random, components), [speech(random) for _ in range(2)]
    np.testing.assert_array_equal(
        after(adapt.Reinforced(alpha, alpha, reward), model, *utterances).means,
        after(adapt.Map(alpha), model, *utterances).means,
    )


@given(randoms, alphas, alphas, st.sampled_from([0, 1]))
def test_a_constant_reward_picks_one_alpha(random, alpha, doubted, reward):
    model, utterance = mixtures(random, 2), speech(random)
    state = adapt.Reinforced(alpha, doubted, lambda heard: [reward] * len(heard.states))
    expected = after(adapt.Map(alpha if reward else doubted), model, utterance)
    np.testing.assert_allclose(after(state, model, utterance).means, expected.means, atol=1e-10)


@given(randoms)
def test_the_rewards_compare_owners_and_not_states(random):
    heard = decoding(adapt.Map(), mixtures(random, 2), *speech(random))
    best, likelihoods = heard.log_obs.argmax(axis=1), np.exp(heard.log_obs)
    np.testing.assert_array_equal(adapt.agreement(heard), best // 2 == heard.states // 2)
    own = [row[s // 2 * 2 :][:2].sum() for row, s in zip(likelihoods, heard.states, strict=True)]
    np.testing.assert_allclose(adapt.posterior(heard), own / likelihoods.sum(axis=1), atol=1e-5)


@given(randoms, st.sampled_from([40.0, math.inf]))
def test_mllr_recovers_a_known_transform_also_for_unheard_states(random, bias_frames):
    model, path = mixtures(random, 1, states=30), np.tile(np.arange(20), 2)
    blocks = np.kron(np.eye(2), np.ones((2, 2)))
    matrix = np.eye(SIZE) + 0.3 * random.normal(size=(SIZE, SIZE)) * blocks
    means = model.means @ matrix.T + random.normal(size=SIZE)
    spread = np.repeat([1.5, -1.5], 20)[:, None] * np.sqrt(model.variances[path, 0])
    features = means[path, 0] + spread
    found = after(adapt.Mllr(1e-9, bias_frames, math.inf), model, *[(features, path)] * 2)
    np.testing.assert_allclose(found.means, means, atol=1e-6)
    np.testing.assert_allclose(found.variances, 1.5**2 * model.variances, rtol=1e-6)


@given(randoms, components)
def test_mllr_from_one_frame_stays_near_the_model(random, components):
    model = mixtures(random, components)
    found = after(adapt.Mllr(), model, speech(random, frames=1))
    assert 0 < abs(found.means - model.means).max() < 2
