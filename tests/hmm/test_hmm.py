import numba
import numpy as np
import pytest

from robustjit import InputError, hmm, kernels

INIT, TRANS = np.log([0.6, 0.4]), np.log([[0.7, 0.3], [0.2, 0.8]])
OBS = np.log([[0.5, 0.1], [0.4, 0.3], [0.1, 0.6]])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((INIT, TRANS, np.zeros((3, 5))), r"log_obs must have shape \(T, 2\), got \(3, 5\)"),
        ((INIT, TRANS, np.zeros(2)), r"log_obs must have shape \(T, 2\), got \(2,\)"),
        ((INIT, TRANS, np.zeros((0, 2))), "log_obs is empty"),
        ((INIT, TRANS, [[0, 0], [0, np.nan]]), r"log_obs\[1, 1\] is NaN"),
        ((INIT, TRANS, [[0, np.inf]]), r"log_obs\[0, 1\] is inf"),
        ((INIT, TRANS, [[0, 0], [0]]), "log_obs must be a rectangular array"),
        ((INIT, TRANS, OBS + 0j), "log_obs must hold real numbers"),
        (([0.0], TRANS, OBS), r"log_init must have shape \(2,\)"),
        ((None, TRANS, OBS), "log_init must hold real numbers"),
        ((INIT, np.zeros((2, 3)), OBS), "log_trans must be square"),
    ],
)
@pytest.mark.parametrize("infer", [hmm.log_likelihood, hmm.forward, hmm.posteriors, hmm.viterbi])
def test_bad_arguments_are_named(infer, arguments, message):
    with pytest.raises(InputError, match=message):
        infer(*arguments)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("name", ["log_init", "log_trans", "log_obs"])
def test_arrays_that_need_no_conversion_are_checked_too(name, bad):
    given = {"log_init": np.zeros(2), "log_trans": np.zeros((2, 2)), "log_obs": np.zeros((5, 2))}
    given[name].flat[-1] = bad
    with pytest.raises(InputError, match=rf"{name}\[.*1\] is (NaN|inf)"):
        hmm.viterbi(**given)


@pytest.mark.parametrize("targets", [[0, 2], [0, -1], [0, 0.5]])
def test_an_arc_must_join_two_states(targets):
    with pytest.raises(InputError, match=r"targets\[1\] is .* an integer from 0 to 1"):
        hmm.SparseTransitions(2, [0, 1], targets, [0.0, 0.0])


def test_an_impossible_sequence_says_where_it_dies():
    log_obs = np.array([[0.0, 0.0], [-np.inf, -np.inf], [0.0, 0.0]])
    assert hmm.log_likelihood(INIT, TRANS, log_obs) == -np.inf
    with pytest.raises(hmm.ImpossibleSequenceError, match=r"sequence 1: .* through frame 1"):
        hmm.viterbi_batch(INIT, TRANS, [OBS, log_obs])
    with pytest.raises(hmm.ImpossibleSequenceError, match="ends in a final state"):
        hmm.posteriors(INIT, TRANS, OBS, log_final=[-np.inf, -np.inf])
    with pytest.raises(hmm.ImpossibleSequenceError, match="frame 1"):
        hmm.sample_states(INIT, np.full((2, 2), -np.inf), 3, seed=0)


@pytest.mark.parametrize("log_zero", [-1e30, np.finfo(float).min])
@pytest.mark.parametrize("states", [3, 20])
def test_a_huge_negative_number_works_as_log_zero(log_zero, states):
    log_trans = hmm.left_to_right(states).to_dense()
    log_obs = np.random.default_rng(0).normal(size=(30, states))
    log_obs[5, 1] = -np.inf
    exact = log_trans[0], log_trans, log_obs
    found = hmm.posteriors(*(np.maximum(array, log_zero) for array in exact))
    assert found.log_likelihood == pytest.approx(hmm.log_likelihood(*exact))
    np.testing.assert_allclose(found.state_probs, hmm.posteriors(*exact).state_probs, atol=1e-12)


def test_sampled_paths_follow_the_prior_and_the_posterior():
    states = hmm.sample_states(INIT, TRANS, 50_000, seed=0)
    moves = np.histogram2d(states[:-1], states[1:], 2)[0]
    np.testing.assert_allclose(moves / moves.sum(1, keepdims=True), np.exp(TRANS), atol=0.01)
    paths = [hmm.sample_posterior(INIT, TRANS, OBS, seed=seed) for seed in range(3000)]
    expected = hmm.posteriors(INIT, TRANS, OBS).state_probs[:, 1]
    np.testing.assert_allclose(np.mean(paths, axis=0), expected, atol=0.03)


def test_fit_recovers_the_model_that_made_the_data():
    means = np.array([[[-3.0, 0], [3, 0]], [[0, 20], [0, 26]]])
    emissions = hmm.GaussianMixtures([[0.3, 0.7], [0.5, 0.5]], means, np.ones((2, 2, 2)))
    truth = hmm.GaussianHMM(INIT, TRANS, emissions)
    data = [truth.sample(500 + 100 * seed, seed=seed)[0] for seed in range(8)]

    found = hmm.fit(data, states=2, components=2)
    order = np.argsort(found.mixtures.means[:, 0, 1])
    np.testing.assert_allclose(np.exp(found.log_trans[order][:, order]), np.exp(TRANS), atol=0.03)
    np.testing.assert_allclose(np.sort(found.mixtures.means[order], axis=1), means, atol=0.15)
    np.testing.assert_allclose(found.mixtures.variances, 1.0, atol=0.2)


@pytest.mark.parametrize("topology", ["ergodic", "left-to-right"])
@pytest.mark.parametrize(
    "frames",
    [
        np.zeros((50, 3)),
        np.full((50, 3), 1e12 / 3),
        np.ones((1, 2)),
        np.column_stack([np.arange(50.0), np.full(50, 0.1)]),
        np.repeat([[0.0], [1.0]], 20, axis=0),
        [[0.0, 1.0], [2.0, 3.0]],
    ],
    ids=["zeros", "huge constant", "one frame", "one constant", "two values", "nested list"],
)
def test_degenerate_data_fits_without_nan(frames, topology):
    model = hmm.fit(frames, states=4, components=3, topology=topology)
    assert np.isfinite(model.log_likelihood(frames))
    np.testing.assert_allclose(np.exp(model.log_trans).sum(axis=1), 1.0)


def test_a_state_or_gaussian_without_frames_keeps_its_parameters():
    means = np.array([[[0.0], [500.0]], [[1000.0], [2000.0]]])
    emissions = hmm.GaussianMixtures(np.full((2, 2), 0.5), means, np.ones((2, 2, 1)))
    frames = np.random.default_rng(0).normal(size=(100, 1))
    model, _ = hmm.baum_welch(hmm.GaussianHMM(INIT, TRANS, emissions), frames)
    assert model.mixtures.means.ravel().tolist() == [pytest.approx(frames.mean()), 500, 1000, 2000]
    assert model.mixtures.weights.tolist() == [[1.0, 0.0], [0.5, 0.5]]
    np.testing.assert_allclose(model.log_trans[1], TRANS[1])


@pytest.mark.parametrize(
    ("sequences", "message"),
    [
        ([], "sequences is empty"),
        (np.zeros((2, 2, 2, 2)), r"sequences\[0\] must have shape \(T, 2\), got \(2, 2, 2, 2\)"),
        ([np.zeros((5, 2)), np.zeros((5, 3))], r"sequences\[1\] must have shape \(T, 2\)"),
        ([np.full((5, 2), np.nan)], r"sequences\[0\]\[0, 0\] is NaN"),
    ],
)
def test_bad_training_data_is_named(sequences, message):
    with pytest.raises(InputError, match=message):
        hmm.fit(sequences, states=2)


def test_mixtures_are_checked_and_then_cannot_change():
    means = np.zeros((1, 1, 2))
    with pytest.raises(InputError, match=r"weights\[0\] must sum to one"):
        hmm.GaussianMixtures([[0.5]], means, means + 1)
    with pytest.raises(InputError, match=r"variances\[0, 0, 0\] is 0"):
        hmm.GaussianMixtures([[1.0]], means, means)
    mixtures = hmm.GaussianMixtures([[1.0]], means, means + 1)
    means += 7
    assert not mixtures.means.any()
    with pytest.raises(ValueError, match="read-only"):
        mixtures.means[0] = 1.0


def test_a_lattice_too_large_is_refused_before_it_is_made():
    log_obs = np.broadcast_to(0.0, (10**11, 2))
    with pytest.raises(InputError, match="the limit is"):
        hmm.posteriors(INIT, TRANS, log_obs)


def test_kernels_run_inside_a_users_own_njit_function():
    @numba.njit(nogil=True)
    def gap(log_init, log_trans, log_obs):
        free = np.zeros(len(log_init))
        total = kernels.dense_log_likelihood(log_init, log_trans, log_obs, free)
        return total - kernels.dense_viterbi(log_init, log_trans, log_obs, free)[1]

    expected = hmm.log_likelihood(INIT, TRANS, OBS) - hmm.viterbi(INIT, TRANS, OBS).log_prob
    assert gap(INIT, TRANS, OBS) == pytest.approx(expected)
    assert all(getattr(kernels, name).targetoptions["nogil"] for name in kernels.__all__)
