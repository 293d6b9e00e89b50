"""Smoothers, codebooks and discrete HMMs: examples and bad input."""

import numpy as np
import pytest
from hmmlearn.hmm import CategoricalHMM
from scipy.spatial.distance import cdist

from robustjit import InputError, discrete, hmm

LINE = abs(np.arange(3.0)[:, None] - np.arange(3))
TWINS = [[0, 0, 1], [0, 0, 1], [1, 1, 0]]
CHAIN = discrete.left_to_right(4, np.ones(3))


@pytest.mark.parametrize("states", [3, 12])
def test_baum_welch_equals_hmmlearn(states):
    random = np.random.default_rng(0)
    init, trans, emissions = (
        random.dirichlet(np.ones(size), rows)
        for size, rows in ((states, None), (states, states), (6, states))
    )
    data = [random.integers(6, size=(n, 1)) for n in random.integers(1, 200, 20)]
    peer = CategoricalHMM(states, n_iter=5, tol=-np.inf, init_params="")
    peer.startprob_, peer.transmat_, peer.emissionprob_ = init, trans, emissions
    peer.fit(np.vstack(data), [len(x) for x in data])
    start = discrete.DiscreteHMM(init, trans, emissions)
    model, history = discrete.baum_welch(start, data, iterations=5, tolerance=0)
    np.testing.assert_allclose(history, peer.monitor_.history)
    np.testing.assert_allclose(model.init, peer.startprob_)
    np.testing.assert_allclose(model.trans, peer.transmat_)
    np.testing.assert_allclose(model.emissions, peer.emissionprob_)


def test_a_path_that_underflows_and_then_wins_is_counted():
    model = discrete.DiscreteHMM([0.5, 0.5], np.eye(2), [[0.9, 0.1], [0.1, 0.9]])
    sequence = np.repeat([0, 1], [1000, 2000])
    expected = np.log(0.5) + 1000 * np.log(0.1) + 2000 * np.log(0.9)
    assert model.log_likelihood(sequence) == pytest.approx(expected)
    trained, history = discrete.baum_welch(model, [sequence], iterations=3)
    assert history[0] == pytest.approx(expected)
    np.testing.assert_allclose(trained.emissions, [[0.9, 0.1], [1 / 3, 2 / 3]])


@pytest.mark.parametrize(
    ("emit", "rows", "least"), [("arcs", 7, 3), ("tied-arcs", 4, 3), ("states", 4, 4)]
)
def test_a_sequence_shorter_than_the_model(emit, rows, least):
    model, fits = discrete.left_to_right(4, [1, 1], emit), np.zeros(least, int)
    assert len(model.emissions) == rows
    assert model.log_likelihood(fits) == pytest.approx((3 + least) * np.log(0.5))
    assert model.viterbi(fits).states.tolist() == [0, 1, 2, 3]
    assert model.log_likelihood(fits[1:]) == -np.inf
    with pytest.raises(hmm.ImpossibleSequenceError, match=r"sequence 1: .*too short"):
        discrete.baum_welch(model, [fits, fits[1:]])


def test_an_unseen_symbol_is_impossible_until_smoothed():
    model = discrete.baum_welch(CHAIN, [[0, 0, 1, 1, 0]]).model
    assert model.log_likelihood([0, 0, 2, 1]) == -np.inf
    with pytest.raises(hmm.ImpossibleSequenceError, match="smooth its emissions"):
        model.posteriors([0, 0, 2, 1])


def test_duplicate_codewords_share_alike():
    np.testing.assert_allclose(hmm.smooth_exponential([1, 0, 0], TWINS, w=1), np.r_[10, 10, 1] / 21)
    codebook = discrete.Codebook([[0.0], [0.0], [1.0]])
    assert codebook.encode([[0.0]]) == [0]
    assert codebook.soft_encode([[0.0]], 3).weights.tolist() == [[0.5, 0.5, 0.0]]


def test_fuzzy_weights_and_multi_labelling():
    codebook = discrete.Codebook([[9.0], [3.0], [0.0]])
    symbols, weights = codebook.soft_encode([[1.0]], 2)
    assert (symbols.tolist(), weights.tolist()) == ([[2, 1]], [[0.8, 0.2]])
    assert codebook.soft_encode([[0.0]], 2, np.inf).weights.tolist() == [[0.5, 0.5]]


@pytest.mark.parametrize("metric", ["euclidean", "standardized", "mahalanobis"])
def test_a_codebook_finds_clusters_and_measures_by_its_metric(metric):
    random, centres = np.random.default_rng(0), np.array([[0, 0], [4, 100], [4, 300], [9, 400]])
    frames = np.repeat(centres, 50, axis=0) + random.normal(0, 0.01, (200, 2))
    codebook, spread = discrete.fit_codebook(frames, 4, metric=metric), np.cov(frames.T, ddof=0)
    words = codebook.codewords
    np.testing.assert_allclose(words[codebook.encode(centres)], centres, atol=0.01)
    covariance = {"euclidean": np.eye(2), "standardized": spread * np.eye(2)}.get(metric, spread)
    expected = cdist(words, words, "mahalanobis", VI=np.linalg.inv(covariance))
    np.testing.assert_allclose(codebook.distances, expected, 0.01)


@pytest.mark.parametrize("metric", ["euclidean", "standardized", "mahalanobis"])
def test_constant_and_repeated_features_and_few_distinct_frames(metric):
    frames = np.tile([[1.0, 1.0, 7.0], [2.0, 2.0, 7.0], [5.0, 5.0, 7.0]], (9, 1))
    codebook = discrete.fit_codebook(frames, metric=metric)
    assert len(codebook.codewords) == 3
    np.testing.assert_allclose(codebook.codewords[codebook.encode(frames)], frames)
    assert len(discrete.fit_codebook(np.ones((5, 2)), metric=metric).codewords) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hmm.smooth_power([1, 0, 0], TWINS, p=2), "codewords 0 and 1 are at distance zero"),
        (lambda: hmm.smooth_floor([1, 0, 0], m=0.4), "above 1/3.*at least 0.4771"),
        (lambda: hmm.smooth_floor([[1, 0], [0, 0]], m=1), r"probs\[1\] is all zeros"),
        (lambda: hmm.smooth_floor([1, np.nan], m=1), r"probs\[1\] is NaN"),
        (lambda: hmm.smooth_floor(1.0, m=1), "probs must have shape"),
        (lambda: hmm.smooth_exponential([1, 0], LINE, w=1), r"distances must have shape \(2, 2\)"),
        (lambda: hmm.smooth_exponential([1, 0, 0], -LINE, w=1), r"distances\[0, 1\] is -1"),
        (lambda: hmm.smooth_exponential([1, 0, 0], LINE + 1, w=1), "zero from each codeword"),
        (lambda: hmm.smooth_exponential([1, 0, 0], LINE, w=-1), "w must be"),
        (lambda: hmm.smooth_power([1, 0, 0], LINE, p=1, nearest=-1), "nearest must be"),
        (lambda: CHAIN.log_likelihood([0, 3]), r"symbols\[1\] is 3; .* from 0 to 2"),
        (lambda: CHAIN.log_likelihood([-1]), r"symbols\[0\] is -1"),
        (lambda: CHAIN.log_likelihood([0.5]), r"symbols\[0\] is 0.5"),
        (lambda: CHAIN.log_likelihood([]), "symbols is empty"),
        (lambda: CHAIN.log_likelihood_batch([np.r_[0], np.r_[3]]), r"sequence 1: symbols\[0\]"),
        (lambda: CHAIN.log_likelihood(discrete.SoftSymbols([[0, 1]], [[1, 1]])), "sum to one"),
        (lambda: discrete.baum_welch(CHAIN, [0, 1, 2]), "put a lone one in a list"),
        (lambda: discrete.baum_welch(CHAIN, []), "sequences is empty"),
        (lambda: discrete.DiscreteHMM([1], [[0.5]], [[1]]), r"trans\[0\] must sum to one"),
        (lambda: discrete.DiscreteHMM([1], [[1]], [[1]], rows=[[1]]), r"rows\[0, 0\] is 1"),
        (lambda: discrete.DiscreteHMM([1], [[1]], [[1]], final=[0]), "final is all zeros"),
        (lambda: discrete.Codebook([[0, 0]], [[1, 2], [2, 1]]), "covariance must be positive"),
        (lambda: discrete.Codebook([[0, 0]]).encode([[1]]), r"frames must have shape \(T, 2\)"),
        (lambda: discrete.fit_codebook(LINE, 10**6), "size must be an integer from 1 to 4096"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
