import io as buffers
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hmmlearn import vhmm
from sklearn.mixture import GaussianMixture

from benchmarks.experiments.data import hmm_problems
from robustjit import InputError, convert, hmm, io

each_kind = pytest.mark.parametrize("kind", hmm_problems.KINDS)


def counts(trans, init=None):
    n = len(trans)
    with np.errstate(divide="ignore"):
        chain = np.log(np.eye(n)[0] if init is None else init), np.log(trans)
    return hmm.HMM(*chain, hmm.Poisson(10.0 * np.arange(n)[:, None]))


def problem(kind):
    truth = hmm_problems.model(kind, 2, 3, 4.0, 0.8, np.random.default_rng(1))
    return hmm_problems.drawn(kind, truth, np.array([200, 100]), 0)


def test_the_long_run_and_the_stays():
    model = counts([[0.9, 0.1], [0.3, 0.7]])
    np.testing.assert_allclose(model.stationary, [0.75, 0.25])
    np.testing.assert_allclose(model.durations, [10, 1 / 0.3])
    np.testing.assert_allclose(counts([[0, 1], [1, 0]]).stationary, 0.5)
    np.testing.assert_allclose(counts([[1, 1e-20], [3e-20, 1]]).stationary, [0.75, 0.25])
    forked = counts([[0.5, 0.1, 0.4], [0, 1, 0], [0, 0, 1]])
    np.testing.assert_allclose(forked.stationary, [0, 0.2, 0.8], atol=1e-12)
    assert forked.durations.tolist() == [2, np.inf, np.inf]


def test_a_forecast_goes_from_the_last_state_to_the_long_run():
    model = counts([[0.9, 0.1], [0.3, 0.7]])
    state_probs, frames = model.forecast([0] * 5000 + [12], 100)
    np.testing.assert_allclose(state_probs[[0, -1]], [[0.3, 0.7], [0.75, 0.25]])
    np.testing.assert_allclose(frames[[0, -1], 0], [7, 2.5])
    with pytest.raises(InputError, match="follows one sequence"):
        model.forecast([[0, 1], [1, 2]], 1)


def test_an_impossible_frame_is_named_and_leaves_the_filter_as_it_was():
    model = counts([[1, 0], [0, 1]])
    state, _ = model.step(None, 0)
    with pytest.raises(hmm.ImpossibleSequenceError):
        model.step(state, 3)
    assert model.step(state, np.ma.masked)[1].tolist() == [1, 0]
    sequences = [[0, 0]] * 20 + [[0, 0, 3]]
    assert model.log_likelihood_batch(sequences).tolist() == [pytest.approx(0)] * 20 + [-np.inf]
    for call in model.viterbi, model.posteriors, lambda x: hmm.baum_welch(model, x):
        with pytest.raises(hmm.ImpossibleSequenceError, match=r"\[20\]: .* through frame 2"):
            call(sequences)


def test_bic_picks_the_number_of_states(levels):
    assert np.argmin([hmm.fit(levels, states).bic(levels) for states in range(1, 6)]) == 2


@pytest.mark.parametrize(
    ("kind", "each"), [("diag", 12), ("full", 18), ("tied", 12), ("spherical", 8)]
)
def test_a_mixture_counts_every_states_weights(kind, each):
    assert problem(f"{kind} mixture").truth.parameter_count == 3 + 2 * (1 + each)


@each_kind
def test_a_model_is_saved_and_loaded(kind, tmp_path):
    own = problem(kind)
    for model in own.truth, hmm.fit(own.frames, 2, **own.options()):
        io.save_hmm(tmp_path / "a.hmm", model)
        for loaded in io.load_hmm(tmp_path / "a.hmm"), pickle.loads(pickle.dumps(model)):
            assert (type(loaded), type(loaded.emission)) == (type(model), type(model.emission))
            assert loaded.bic(own.frames) == model.bic(own.frames)
            np.testing.assert_equal(loaded.sample(9, seed=0), model.sample(9, seed=0))
            np.testing.assert_equal(loaded.report, model.report)


def test_the_first_format_still_opens():
    model = io.load_hmm(Path(__file__).parent.parent / "data" / "version-1.hmm")
    assert model.mixtures.tied
    assert model.report.converged
    assert model.log_likelihood([[0.0, 1.0], [5.0, 4.0]]) == pytest.approx(-8.5493068)


def test_what_cannot_be_saved_or_loaded_says_why(tmp_path):
    class Own(hmm.Poisson):
        pass

    with pytest.raises(InputError, match="cannot hold the emission Own"):
        io.save_hmm(tmp_path / "a.hmm", hmm.HMM([0.0], [[0.0]], Own([[1.0]])))
    assert not list(tmp_path.iterdir())
    io.save_hmm(tmp_path / "a.hmm", counts([[1.0]]))
    with pytest.raises(InputError, match="is a robustjit HMM, where a robustjit model is needed"):
        io.load_model(tmp_path / "a.hmm")
    (tmp_path / "a.hmm").write_bytes((tmp_path / "a.hmm").read_bytes()[:-30])
    with pytest.raises(InputError, match="is not a robustjit HMM, or is truncated"):
        io.load_hmm(tmp_path / "a.hmm")


@each_kind
def test_hmmlearns_models_go_both_ways(kind):
    own = problem(kind)
    peer = own.peer(random_state=0, n_iter=2).fit(own.frames)
    back = convert.to_hmmlearn(ours := convert.from_hmmlearn(peer))
    assert type(back) is type(peer)
    assert getattr(back, "covariance_type", None) == getattr(peer, "covariance_type", None)
    scores = ours.log_likelihood(own.frames), back.score(own.frames)
    assert scores == pytest.approx((peer.score(own.frames),) * 2, rel=1e-10)


def test_a_multinomial_with_no_set_sum_goes_both_ways():
    frames = np.random.default_rng(0).poisson(3, (50, 3))
    model = hmm.fit(frames, 2, emission="multinomial")
    peer = convert.to_hmmlearn(model)
    assert peer.score(frames) == pytest.approx(model.log_likelihood(frames))
    assert convert.from_hmmlearn(peer).emission.trials is None
    peer.n_trials = None
    assert convert.from_hmmlearn(peer.fit(frames)).emission.trials is None


@pytest.mark.parametrize("kind", hmm_problems.COVARIANCES)
def test_scikit_learns_mixtures_go_both_ways(kind):
    frames = problem("full").frames
    peer = GaussianMixture(2, covariance_type=kind, random_state=0).fit(frames)
    back = convert.to_sklearn(ours := convert.from_sklearn(peer))
    np.testing.assert_allclose(back.precisions_, peer.precisions_)
    for scores in ours.log_likelihoods(frames)[:, 0], back.score_samples(frames):
        np.testing.assert_allclose(scores, peer.score_samples(frames), rtol=1e-10)


def test_a_variational_model_is_refused():
    peer = vhmm.VariationalCategoricalHMM(2, n_iter=1, random_state=0).fit([[0], [1], [1]])
    with pytest.raises(InputError, match="variational"):
        convert.from_hmmlearn(peer)


def test_the_plot_shades_each_run_of_a_state():
    table = pd.DataFrame({"$a^$": [0, 0, 0, 11, np.nan, 9, 0]})
    days = np.arange("2020-01-01", "2020-01-08", dtype="datetime64[D]")
    for times in None, days:
        figure = hmm.plot_states(
            counts([[0.9, 0.1], [0.3, 0.7]]), table, missing="nan", times=times
        )
        figure.savefig(buffers.BytesIO())
        bands = figure.axes[0].collections[0].get_paths()
        assert [np.ptp(band.vertices[:, 0]) for band in bands] == [2.5, 3, 0.5]
        assert figure.axes[0].get_ylabel() == "$a^$"
