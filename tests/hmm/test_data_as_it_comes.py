import tracemalloc

import numpy as np
import pandas as pd
import pytest

from robustjit import InputError, discrete, hmm

COVARIANCES = "diag", "full", "tied", "spherical"


def means(model):
    return np.sort(model.emission.expected_frames[:, 0])


def test_one_column_in_any_form_gives_one_model(levels):
    expected = hmm.fit(levels[:, None], 3)
    forms = levels, levels.tolist(), [levels], pd.Series(levels), pd.DataFrame({"x": levels})
    for form in *forms, levels[None, :, None], levels.astype(object), pd.array(levels):
        np.testing.assert_equal(hmm.fit(form, 3).mixtures.means, expected.mixtures.means)
        assert expected.log_likelihood(form) == expected.log_likelihood(levels[:, None])


def test_several_sequences_in_any_form_give_one_model(random):
    cube = random.normal(size=(300, 70, 2)) + 5 * random.integers(2, size=(300, 1, 1))
    expected = hmm.fit(cube.reshape(-1, 2), 2, lengths=[70] * 300)
    for form in cube, list(cube), np.asfortranarray(cube), map(pd.DataFrame, cube), cube.tolist():
        np.testing.assert_allclose(hmm.fit(form, 2).mixtures.means, expected.mixtures.means, 1e-4)
    totals = [expected.log_likelihood(frames) for frames in cube]
    np.testing.assert_allclose(expected.log_likelihood_batch(cube), totals)
    paths = [expected.viterbi(frames).states for frames in cube]
    np.testing.assert_equal(expected.viterbi(list(cube)).states, np.concatenate(paths))
    probs = [expected.posteriors(frames).state_probs for frames in cube]
    np.testing.assert_allclose(expected.posteriors(cube)[0], np.concatenate(probs), atol=1e-12)
    assert expected.log_likelihood(list(cube[0])) == totals[0]  # a list of frames
    with pytest.raises(InputError, match=r"frames must have shape \(T, 2\), got \(4, 3\)"):
        expected.log_likelihood([[0.0, 1.0, 2.0]] * 4)


def test_a_long_sequence_among_short_ones_is_scored_in_blocks(levels):
    model, lengths = hmm.fit(levels, 3), [5, 1, 2990, 4]
    log_obs = np.split(model.emission.log_likelihoods(levels[:, None]), np.cumsum(lengths)[:-1])
    expected = [hmm.log_likelihood(model.log_init, model.log_trans, each) for each in log_obs]
    np.testing.assert_allclose(model.log_likelihood_batch(levels, lengths), expected)


def test_sequences_of_one_frame_make_a_mixture(levels):
    model = hmm.fit(levels, 3, lengths=np.ones(len(levels), int))
    np.testing.assert_allclose(means(model), [0, 6, 12], atol=0.15)
    np.testing.assert_allclose(np.exp(model.log_trans).sum(axis=1), 1.0)


def test_a_data_frames_columns_may_be_integers_flags_and_nullable(levels, path, agreement):
    table = pd.DataFrame({"whole": levels.round().astype(int), "flag": path == 1})
    table["nullable"] = pd.array(levels.round().astype(int), "Int64")
    table["code"] = pd.Categorical(path % 2)
    table.loc[::7, "nullable"] = pd.NA
    model = hmm.fit(table, 3)
    np.testing.assert_allclose(np.sort(model.mixtures.means[:, 0, 2]), [0, 6, 12], atol=0.2)
    assert agreement(model.viterbi(table).states) > 0.999
    assert np.isfinite(model.step(None, table.iloc[0])[1]).all()


@pytest.mark.parametrize("covariance", COVARIANCES)
@pytest.mark.parametrize("components", [1, 2])
def test_missing_values_are_not_learnt(levels, random, agreement, covariance, components):
    frames = levels[:, None] + [0.0, 1.0] * random.normal(size=(len(levels), 2))
    hidden = random.random(frames.shape) < 0.3
    masked = np.ma.array(np.where(hidden, -9999, frames), mask=hidden)
    options = {"covariance": covariance, "components": components}
    model = hmm.fit([masked[:1000], masked[1000:]], 3, **options)
    np.testing.assert_allclose(means(model), [0, 6, 12], atol=0.15)
    assert agreement(model.viterbi(masked).states) > 0.99
    same = hmm.fit(masked.filled(np.nan), 3, lengths=[1000, 2000], missing="nan", **options)
    np.testing.assert_allclose(means(same), means(model), atol=0.02)


def test_a_covariance_is_learnt_from_frames_with_holes(random):
    frames = random.multivariate_normal([1, 2], [[1, 1.6], [1.6, 4]], 20_000)
    frames[frames[:, 0] > 1.3, 1] = np.nan  # dropping these frames would bias everything
    model = hmm.fit(frames, 1, covariance="full", missing="nan", tolerance=1e-7).mixtures
    np.testing.assert_allclose(model.means[0, 0], [1, 2], atol=0.06)
    np.testing.assert_allclose(model.covariances[0, 0], [[1, 1.6], [1.6, 4]], rtol=0.05)


@pytest.mark.parametrize("emission", ["poisson", "categorical", "multinomial"])
def test_missing_counts_are_not_learnt(path, random, agreement, emission):
    probs = 0.05 + 0.85 * np.eye(3)
    counts = random.multinomial(1 if emission == "categorical" else 20, probs[path])
    frames = counts.argmax(axis=1) if emission == "categorical" else counts
    hidden = random.random(frames.shape) < 0.3
    masked = np.ma.array(np.where(hidden, -1, frames), mask=hidden)
    model = hmm.fit(masked, 3, emission=emission)
    found = model.emission.expected_frames / (1 if emission == "categorical" else 20)
    np.testing.assert_allclose(found[found.argmax(axis=0)], probs, atol=0.04)
    assert agreement(model.viterbi(masked).states) > 0.98


def test_a_sequence_or_a_batch_may_be_wholly_missing(levels):
    sequences = [levels, np.ma.masked_all(20_000), np.ma.masked_all(5), np.ma.masked_all(1)]
    model = hmm.fit(sequences, 3, iterations=3)
    np.testing.assert_allclose(means(model), [0, 6, 12], atol=0.15)
    assert model.bic(sequences) == pytest.approx(model.bic(levels))


def test_masked_values_are_refused_where_they_cannot_be_left_out():
    masked = np.ma.masked_equal([[0.0], [-9.0], [2.0]], -9)
    for call in (
        lambda: hmm.viterbi([0.0], [[0.0]], masked),
        lambda: hmm.log_likelihood_batch([0.0], [[0.0]], [masked] * 200),
        lambda: discrete.fit_codebook([masked], 2),
        lambda: discrete.train([masked, masked], ["a", "b"]),
    ):
        with pytest.raises(InputError, match="has masked values"):
            call()


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([1.0, np.nan], {}, r'sequences\[0\]\[1, 0\] is NaN.*missing="nan"'),
        ([1.0, 2, 3, np.inf], {"missing": "nan", "lengths": [1, 3]}, r"\[1\]\[2, 0\] is inf"),
        ([1.0, 2.0], {"missing": "drop"}, "missing must be one of"),
        ([1.0, 2.0], {"lengths": [1, 2]}, "add up to 3, but there are 2"),
        ([1.0, 2.0], {"lengths": [2, 0]}, r"lengths\[1\] is 0"),
        ([1.0, 2.0], {"lengths": [0.5, 1.5]}, r"lengths\[0\] is 0.5"),
        ([[1.0], [2.0, 3.0]], {"lengths": [2, 1]}, "several sequences already"),
        ([np.ones(3), np.ones(0)], {}, r"sequences\[1\] is empty"),
        ([[1.0, np.nan]] * 3, {"missing": "nan"}, "every value of feature 1 is missing"),
        (pd.DataFrame({"x": [1], "day": [pd.Timestamp(0)], "s": "1"}), {}, "numbers: 'day', 's'"),
        (pd.DataFrame({"x": [1.0, np.nan]}), {}, "is NaN"),
        (list("ACGT"), {"emission": "categorical"}, "np.unique"),
        ("ACGT", {"emission": "categorical"}, "np.unique"),
        (3.0, {}, "must have shape"),
        (None, {}, "must hold real numbers"),
        ([[1, 2], [3, -1, 2]], {"emission": "poisson"}, r"sequences\[1\]: frames\[1, 0\] is -1"),
        ([1, 2.5], {"emission": "poisson"}, "is 2.5; it must be an integer"),
        (np.ones((5, 2), int), {"emission": "categorical"}, r"must have shape \(T, 1\)"),
        ([0, 7], {"emission": "categorical", "symbols": 4}, "holds the symbol 7"),
        ([0, 10**9], {"emission": "categorical"}, "the limit is"),
    ],
)
def test_bad_data_is_named(data, options, message):
    with pytest.raises(InputError, match=message):
        hmm.fit(data, 2, **options)


@pytest.mark.parametrize("emission", ["gaussian", "poisson"])
def test_memory_does_not_grow_with_the_number_of_sequences(random, emission):
    def peak(count):
        frames, lengths = random.poisson(5, (100 * count, 4)), np.full(count, 100)
        tracemalloc.start()
        hmm.fit(frames, 3, emission=emission, lengths=lengths, starts=1, iterations=2)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(5)  # which compiles
    assert peak(5000) < 1.2 * peak(500)
