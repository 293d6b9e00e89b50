from dataclasses import dataclass, fields, replace

import numpy as np
import pytest

from robustjit import InputError, hmm

COVARIANCES = "diag", "full", "tied", "spherical"


def by_mean(model):
    order = np.argsort(model.mixtures.means[:, 0, 0])
    return model.mixtures.means[order, 0, 0], np.sqrt(model.mixtures.variances[order, 0, 0])


@pytest.mark.parametrize("covariance", COVARIANCES)
@pytest.mark.parametrize(("repeats", "glitch"), [(1, 99999.0), (20, -1e12)])
def test_a_glitch_takes_one_state_and_leaves_the_rest(levels, covariance, repeats, glitch):
    frames = np.tile(levels, repeats)
    frames[1501] = glitch
    model = hmm.fit(frames, 4, covariance=covariance)
    means, deviations = by_mean(model)
    np.testing.assert_allclose(means, sorted([0, 6, 12, glitch]), atol=0.15)
    np.testing.assert_allclose(deviations[means != glitch][1:3], 1.0, atol=0.1)
    assert model.report.occupancy.min() == pytest.approx(1.0)


@pytest.mark.parametrize("covariance", ["diag", "full"])
@pytest.mark.parametrize("in_runs", [True, False])
@pytest.mark.parametrize(
    ("means", "deviations"),
    [
        ([0, 5, 1e9], [1, 1, 1]),
        ([0, 100, 2000], [0.001, 1, 50]),
        ([1.7e15, 1.7e15 + 600, 1.7e15 + 1200], [100, 100, 100]),
        ([0, 6e-20, 12e-20], [1e-20] * 3),
    ],
    ids=["far apart", "quiet and loud", "huge offset", "tiny"],
)
def test_each_state_gets_its_own_spread(path, random, covariance, in_runs, means, deviations):
    path = path if in_runs else random.permutation(path)
    frames = random.normal(np.take(means, path), np.take(deviations, path))
    found = by_mean(hmm.fit(frames, 3, covariance=covariance))
    np.testing.assert_allclose((found[0] - means) / deviations, 0.0, atol=0.15)
    np.testing.assert_allclose(found[1], deviations, rtol=0.1)


@pytest.mark.parametrize("covariance", ["diag", "full", "tied"])
def test_columns_that_say_nothing_new_change_no_state(covariance, random):
    path = np.repeat(random.random(40) < 0.15, 20)
    x = 1.5 * path + random.normal(size=len(path))
    expected = hmm.fit(x, 2, covariance=covariance).posteriors(x).state_probs
    others = [np.full(len(x), 0.1), np.full(len(x), -3e12)] + [2 * x + 1] * (covariance != "diag")
    frames = np.column_stack([x, *others])
    found = hmm.fit(frames, 2, covariance=covariance).posteriors(frames).state_probs
    assert min(abs(probs - expected).mean() for probs in (found, found[:, ::-1])) < 0.005


def test_rounded_readings_do_not_draw_a_state_onto_one_value(path, random, agreement):
    frames = random.normal(2.0 * path, 0.7).round().astype(np.int16)
    model = hmm.fit(frames, 3)
    assert agreement(model.viterbi(frames).states) > 0.98
    assert by_mean(hmm.fit(frames, 6))[1].min() > 0.28


@pytest.mark.parametrize("covariance", ["diag", "full"])
@pytest.mark.parametrize("repeats", [1, 10])
def test_glitches_of_all_sizes_share_one_state(levels, random, covariance, repeats):
    frames = np.column_stack([np.tile(levels, repeats), random.normal(size=3000 * repeats)])
    frames[[70, 901, 1502, 2203], 0], frames[2700, 1] = [-9999, 99999, 500, 32767], -9999
    model = hmm.fit(frames, 4, covariance=covariance)
    usual = model.report.occupancy > 10
    np.testing.assert_allclose(np.sort(model.mixtures.means[usual, 0, 0]), [0, 6, 12], atol=0.15)
    np.testing.assert_allclose(model.mixtures.variances[usual], 1.0, atol=0.2)


def test_a_state_may_be_exactly_constant(path, random, agreement):
    frames = np.where(path, random.normal(10.0 * path), 0.0)
    assert agreement(hmm.fit(frames, 3).viterbi(frames).states) == 1


def test_a_rare_event_in_tiny_units_is_no_constant():
    frames = np.zeros(20_000)
    frames[7001:7004] = 1e-9
    np.testing.assert_allclose(np.sort(hmm.fit(frames, 2).report.occupancy), [3, 19_997], atol=0.01)


def test_heavy_tails_leave_the_levels_apart(path, random, agreement):
    frames = 8.0 * path + random.standard_t(3, len(path))
    assert agreement(hmm.fit(frames, 3).viterbi(frames).states) > 0.98


def test_states_that_differ_only_in_spread_are_found(path, random, agreement):
    frames = random.normal(0.0, 3.0**path)
    assert agreement(hmm.fit(frames, 3).viterbi(frames).states) > 0.97


@pytest.mark.parametrize("seed", range(10))
def test_the_starts_find_the_optimum_that_the_truth_leads_to(seed):
    random = np.random.default_rng(seed)
    mixtures = hmm.GaussianMixtures(
        np.ones((8, 1)), random.normal(0, 5, (8, 1, 2)), np.ones((8, 1, 2))
    )
    truth = hmm.GaussianHMM(np.zeros(8), np.log(0.9 * np.eye(8) + 0.1 / 8), mixtures)
    frames, _ = truth.sample(3000, seed=seed)
    best = hmm.fit(frames, 8, start=truth).log_likelihood(frames)
    assert hmm.fit(frames, 8).log_likelihood(frames) > best - 0.005 * len(frames)


def test_new_data_may_start_anywhere_and_take_any_transition():
    model = hmm.fit(np.repeat([0.0, 8, 16], 300) + np.sin(np.arange(900)), 3)
    order = np.argsort(model.mixtures.means.ravel())
    for first, second in np.ndindex(3, 3):
        states = model.viterbi(np.repeat([8.0 * first, 8.0 * second], 3)).states
        np.testing.assert_equal(states, np.repeat(order[[first, second]], 3))


def test_unseen_symbols_and_counts_stay_possible(path):
    model = hmm.fit(2 * path, 3, emission="categorical", symbols=6)
    assert model.log_likelihood([1, 5, 0]) > -50
    with pytest.raises(InputError, match=r"frames\[1, 0\] is 6.* from 0 to 5.*symbols="):
        model.viterbi([0, 6])
    counts = np.column_stack([10**6 * path, 0 * path, 5 + 0 * path])
    assert hmm.fit(counts, 3, emission="multinomial").log_likelihood([[1, 1, 1]]) > -50
    model = hmm.fit(counts, 3, emission="poisson")
    assert model.log_likelihood([[1, 1, 1]]) > -50
    np.testing.assert_allclose(np.sort(model.emission.rates[:, 0]), [0, 1e6, 2e6], 1e-3, 1e-3)


@pytest.mark.parametrize("prior", [0.0, 1.0])
@pytest.mark.parametrize(
    "options",
    [{"covariance": kind, "components": size} for kind in COVARIANCES[1:] for size in (1, 2)]
    + [{"emission": kind} for kind in ("poisson", "categorical", "multinomial")],
    ids=str,
)
def test_too_many_states_for_the_data_give_no_nan(options, prior):
    tables = np.zeros((30, 3)), np.ones((1, 3)), np.arange(12).reshape(4, 3), np.eye(3)[[0, 1] * 9]
    for table in tables:
        frames = table[:, 0] if options.get("emission") == "categorical" else table
        for topology in "ergodic", "left-to-right":
            model = hmm.fit(frames, 5, prior=prior, topology=topology, **options)
            assert np.isfinite(model.bic(frames))
            np.testing.assert_allclose(np.exp(model.log_trans).sum(axis=1), 1.0)


def test_many_states_in_a_row_train_on_arcs(random):
    sequences = [np.repeat(np.arange(40.0), 5) + random.normal(0, 0.1, 200) for _ in range(3)]
    model = hmm.fit(sequences, 40, topology="left-to-right")
    np.testing.assert_equal(model.viterbi(sequences).states, np.tile(np.arange(200) // 5, 3))
    assert np.count_nonzero(model.log_trans > -np.inf) == 79


def test_the_report_says_whether_it_converged(levels):
    model = hmm.fit(levels, 3)
    assert model.report.converged
    assert model.report.occupancy.sum() == pytest.approx(len(levels))
    assert not hmm.fit(levels, 5, iterations=2, tolerance=1e-12).report.converged
    assert replace(model, log_init=np.zeros(3)).report is None
    assert [field.name for field in fields(model)] == ["log_init", "log_trans", "mixtures"]


@pytest.mark.parametrize("covariance", ["diag", "full"])
@pytest.mark.parametrize("held", ["init", "trans", "weights", "means", "variances", "emission"])
def test_what_is_fixed_stays_and_the_rest_moves(levels, covariance, held):
    def parts(model):
        own = {name: getattr(model.mixtures, name) for name in ("weights", "means", "variances")}
        return {"init": model.log_init, "trans": model.log_trans, **own}

    start = hmm.fit(levels[:900] + 0.5, 3, covariance=covariance, components=2)
    before, after = parts(start), parts(hmm.fit(levels, 3, start=start, fixed=held))
    stayed = {name for name in before if np.array_equal(before[name], after[name])}
    assert stayed == ({"weights", "means", "variances"} if held == "emission" else {held})


def test_given_transitions_pick_which_state_is_which(random):
    cycle = np.array([[0.9, 0.1, 0], [0, 0.9, 0.1], [0.1, 0, 0.9]])
    frames = np.tile(np.repeat([0.0, 12, 6], 10), 40) + random.normal(size=1200)
    held, free = (hmm.fit(frames, 3, topology=cycle, fixed=x, starts=1) for x in (["trans"], []))
    np.testing.assert_allclose(np.exp(held.log_trans), cycle)
    np.testing.assert_equal(free.log_trans > -np.inf, cycle > 0)
    np.testing.assert_allclose(by_mean(held)[1], 1.0, atol=0.15)


def test_labels_alone_give_the_counted_estimates(levels, path):
    options = {"labels": path, "lengths": [1025, 1975], "iterations": 0, "prior": 0}
    model = hmm.fit(levels, 3, **options)
    np.testing.assert_allclose(
        model.mixtures.means.ravel(), [levels[path == j].mean() for j in range(3)]
    )
    moves = np.histogram2d(np.delete(path[:-1], 1024), np.delete(path[1:], 1024), 3)[0]
    np.testing.assert_allclose(np.exp(model.log_trans), moves / moves.sum(axis=1, keepdims=True))
    np.testing.assert_allclose(
        np.exp(model.log_init), np.bincount(path[[0, 1025]], None, 3) / 2, atol=1e-12
    )


@pytest.mark.parametrize("components", [1, 2])
def test_a_few_labels_number_the_states(levels, path, components):
    labels = np.where((np.arange(len(path)) % 40 == 3), 2 - path, -1)
    states = hmm.fit(levels, 3, labels=labels, components=components).viterbi(levels).states
    assert np.mean(states == 2 - path) > 0.995
    model = hmm.fit(levels, 3, labels=np.where(path == 2, 0, np.nan))
    assert model.mixtures.means[0, 0, 0] == pytest.approx(12, abs=0.1)
    np.testing.assert_allclose(by_mean(model)[0], [0, 6, 12], atol=0.15)


@dataclass(frozen=True)
class Exponential:
    rates: np.ndarray

    def log_likelihoods(self, frames):
        return np.log(self.rates) - frames * self.rates

    def statistics(self, frames, state_probs):
        return np.stack([state_probs.sum(axis=0), frames[:, 0] @ state_probs])

    def updated(self, statistics, restraints):
        return Exponential((statistics[0] + 1e-9) / (statistics[1] + 1e-9))


def test_an_emission_of_the_users_trains_with_the_same_em(path, random, agreement):
    waits = np.ma.array(random.exponential(10.0**path), mask=random.random(len(path)) < 0.1)
    model = hmm.fit([waits] * 8, 3, emission=Exponential(np.ones(3)), jobs=2)
    np.testing.assert_allclose(np.sort(model.emission.rates), [0.01, 0.1, 1], rtol=0.12)
    assert agreement(model.viterbi(waits).states) > 0.97
    assert np.diff(hmm.baum_welch(model, waits, tolerance=0).log_likelihoods).min() > -1e-8
    with pytest.raises(InputError, match="needs the emission's `parameter_count`"):
        model.bic(waits)


class Forgetful(Exponential):
    def updated(self, statistics, restraints):
        pass


START = hmm.HMM([0.0, 0.0], np.zeros((2, 2)), hmm.Poisson([[1.0], [2.0]]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"emission": "normal"}, "emission must be one of gaussian, poisson"),
        ({"covariance": "diagonal"}, "covariance must be one of diag, full"),
        ({"emission": "poisson", "covariance": "full"}, "go only with"),
        ({"symbols": 3}, "goes only with"),
        ({"emission": Exponential}, "must be an instance"),
        ({"emission": object()}, "has no method log_likelihoods"),
        ({"emission": Exponential(np.ones(3))}, r"log_likelihoods must have shape \(4, 2\)"),
        ({"emission": Exponential(np.array([1, np.nan]))}, r"log_likelihoods\[0, 1\] is NaN"),
        ({"emission": Forgetful(np.ones(2))}, "updated must return an emission"),
        ({"emission": hmm.Poisson([[1.0]])}, "states is 2, but the emission has 1"),
        ({"fixed": "rates"}, "fixed may name init, trans, emission, weights"),
        ({"fixed": ["means", "trans"]}, "would hold means, trans at a guess"),
        ({"fixed": "means", "topology": "left-to-right"}, "would hold means at a guess"),
        ({"start": START, "covariance": "full"}, "covariance is 'full', but that of start"),
        ({"start": START, "labels": [0, 0, 1, 1]}, "give no labels"),
        ({"start": "model"}, "start must be an HMM"),
        ({"labels": [0, 1]}, "got 2 for 4 frames"),
        ({"labels": [0, 1, 2, 0]}, r"labels\[2\] is 2"),
        ({"topology": [[1, 1], [0, 1]]}, r"topology\[0\] must sum to one"),
        ({"prior": -1}, "prior must be a number from 0"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        hmm.fit([1, 2, 3, 4], 2, **options)
