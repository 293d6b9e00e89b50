"""Every emission against hmmlearn, and against what its definition implies."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from benchmarks.experiments.data import hmm_problems
from benchmarks.experiments.data.hmm_problems import COUNTED, KINDS
from property_tests.strategies import randoms
from robustjit import convert, hmm
from robustjit.hmm._em import checked_restraints
from robustjit.hmm._sequences import Data

each_kind = pytest.mark.parametrize("kind", KINDS)
few = settings(max_examples=max(6, settings().max_examples // 10))


def drawn(kind, random, lengths=(150, 1, 2, 90), apart=3.0, stay=0.6, states=None):
    states, dims = states or random.integers(1, 5), random.integers(2 if kind in COUNTED else 1, 5)
    truth = hmm_problems.model(kind, states, dims, apart, stay, random)
    return hmm_problems.drawn(kind, truth, np.array(lengths), int(random.integers(1000)))


def with_holes(frames, random):
    return np.ma.MaskedArray(frames, random.random(frames.shape) < 0.25)


@each_kind
@few
@given(randoms)
def test_inference_and_a_step_of_em_equal_hmmlearns(kind, random):
    _, model, frames, lengths = drawn(kind, random, (400, 1, 2, 30, 30, 30))
    peer = convert.to_hmmlearn(model)
    total, probs = peer.score_samples(frames, lengths)
    assert model.log_likelihood(frames, lengths) == pytest.approx(total, rel=1e-10)
    np.testing.assert_allclose(model.posteriors(frames, lengths).state_probs, probs, atol=1e-9)
    assert model.viterbi(frames, lengths).log_prob == pytest.approx(peer.decode(frames, lengths)[0])
    if "mixture" not in kind:  # where hmmlearn counts the weights of only one state
        assert model.bic(frames, lengths) == pytest.approx(peer.bic(frames, lengths))
        assert model.aic(frames, lengths) == pytest.approx(peer.aic(frames, lengths))
    np.testing.assert_allclose(model.stationary, peer.get_stationary_distribution(), atol=1e-9)

    # A GMMHMM takes its covariances about the old means, so each is checked with the other held.
    for held, letter in (("means", "m"), ("covariances", "c")) if "mixture" in kind else [((), "")]:
        peer = convert.to_hmmlearn(model)
        peer.params = peer.params.replace(letter, "")
        if "mixture" not in kind:
            peer.covars_prior = 0.0
        elif kind == "spherical mixture":  # whose default is not quite no prior
            peer.covars_prior = -frames.shape[1] / 2 - 1
        peer._check()
        peer._do_mstep(peer._do_estep(frames, lengths)[0])
        theirs = convert.from_hmmlearn(peer)
        options = {"lengths": lengths, "iterations": 1, "variance_floor": 1e-12, "fixed": held}
        ours = hmm.baum_welch(model, frames, **options).model
        np.testing.assert_allclose(np.exp(ours.log_init), np.exp(theirs.log_init), atol=1e-9)
        np.testing.assert_allclose(np.exp(ours.log_trans), np.exp(theirs.log_trans), atol=1e-9)
        assert type(ours.emission) is type(theirs.emission)
        for name in vars(ours.emission).keys() & {
            "weights",
            "means",
            "variances",
            "covariances",
            "rates",
            "probs",
        }:
            np.testing.assert_allclose(
                getattr(ours.emission, name), getattr(theirs.emission, name), 1e-7, 1e-9
            )


@each_kind
@few
@given(randoms, st.booleans(), st.sampled_from([1e-3, 1.0]))
def test_em_never_lowers_the_likelihood(kind, random, has_holes, floor):
    problem = drawn(kind, random)
    frames = with_holes(problem.frames, random) if has_holes else problem.frames
    start = hmm_problems.model(
        kind, 3, len(problem.truth.emission.expected_frames[0]), 3, 0.5, random
    )
    if kind == "multinomial" and random.random() < 0.5:
        start = replace(start, emission=hmm.Multinomial(start.emission.probs))
    options = {"lengths": problem.lengths, "tolerance": 0, "variance_floor": floor}
    assert np.diff(hmm.baum_welch(start, frames, **options).log_likelihoods).min() > -1e-7


def log_prior(model, restraints):
    """Up to a constant, as the manual describes it."""
    emission, n, trans = model.emission, len(model.log_init), np.exp(model.log_trans)
    leave, others = 1 - trans.diagonal(), ~np.eye(n, dtype=bool)
    total = model.log_init.sum() + np.log(trans.diagonal() * leave).sum() / n
    total += np.log((trans / leave[:, None])[others]).sum() / n**0.5
    if isinstance(emission, hmm.Poisson):
        total += (np.log(emission.rates) - emission.rates / restraints.mean).sum() / 2
    elif isinstance(emission, hmm.Categorical | hmm.Multinomial):
        total += np.log(emission.probs).sum() / 2 / emission.probs.shape[1] ** 0.5
    elif isinstance(emission, hmm.FullMixtures):
        own = emission.covariances
        own = (own[:, 0] if own.shape[1] > 1 else own[0]) if emission.tied else own
        traces = np.linalg.trace(np.linalg.solve(own, restraints.joint_spread))
        total -= (np.linalg.slogdet(own)[1] + traces).sum() / 2
    else:
        is_round = isinstance(emission, hmm.SphericalMixtures)
        spread = restraints.spread.min() if is_round else restraints.spread
        total -= (np.log(emission.variances) + spread / emission.variances).sum() / 2
    return restraints.prior * total


@each_kind
@few
@given(randoms)
def test_em_never_lowers_the_posterior(kind, random):
    _, model, frames, lengths = drawn(kind, random, (30, 1, 20), states=3)
    restraints = checked_restraints(Data.checked(frames), 3, model.emission, 4.0, 1e-9, ())
    objectives = []
    for _ in range(15):
        objectives.append(model.log_likelihood(frames, lengths) + log_prior(model, restraints))
        options = {"lengths": lengths, "iterations": 1, "prior": 4.0, "variance_floor": 1e-9}
        model = hmm.baum_welch(model, frames, **options).model
    assert np.diff(objectives).min() > -1e-8


@each_kind
@settings(max_examples=3, derandomize=True)
@given(randoms)
def test_sampled_parameters_are_recovered(kind, random):
    truth = hmm_problems.model(kind, 3, 6, 12.0, 0.85, random)
    # Each state is as common as the others, so each has enough frames.
    truth = replace(truth, log_trans=np.log([np.roll([0.85, 0.1, 0.05], k) for k in range(3)]))
    if kind in COUNTED[1:]:  # random ones may be too alike to tell apart
        probs = 0.3 * truth.emission.probs + 0.35 * np.repeat(np.eye(3), 2, axis=1)
        truth = replace(truth, emission=replace(truth.emission, probs=probs))
    problem = hmm_problems.drawn(kind, truth, np.array([15_000]), 0)
    found = hmm.fit(problem.frames, 3, **problem.options())
    expected, means = truth.emission.expected_frames, found.emission.expected_frames
    _, order = optimize.linear_sum_assignment(abs(expected[:, None] - means).sum(axis=2))
    np.testing.assert_allclose(means[order], expected, atol=0.08 * expected.std(axis=0).max())
    trans = np.exp(found.log_trans)[np.ix_(order, order)]
    np.testing.assert_allclose(trans, np.exp(truth.log_trans), atol=0.02)
    other = problem.again(1).frames
    assert found.log_likelihood(other) > truth.log_likelihood(other) - 0.015 * len(other)
    assert found.report.converged


@each_kind
@few
@given(randoms, st.booleans())
def test_filtering_equals_the_forward_pass(kind, random, has_holes):
    _, model, frames, _ = drawn(kind, random, [12])
    frames = with_holes(frames, random) if has_holes else frames
    log_obs = model.emission.log_likelihoods(frames)
    state = None
    for frame, row in zip(
        frames, hmm.forward(model.log_init, model.log_trans, log_obs)[0], strict=True
    ):
        state, probs = model.step(state, frame)
        assert state.log_likelihood == pytest.approx(np.logaddexp.reduce(row), abs=1e-9)
        np.testing.assert_allclose(probs, np.exp(row - state.log_likelihood), atol=1e-9)
    # The future is frames that are missing.
    longer = np.ma.concatenate([frames, np.ma.masked_all((3, frames.shape[1]))])
    for past in frames, state:
        ahead = model.forecast(past, 3).state_probs
        np.testing.assert_allclose(ahead, model.posteriors(longer).state_probs[-3:], atol=1e-9)


@each_kind
@few
@given(randoms)
def test_a_missing_value_is_integrated_out(kind, random):
    _, model, frames, _ = drawn(kind, random, [4])
    frames, size = frames.astype(float), len(model.emission.expected_frames[0])
    columns = random.permutation(frames.shape[1])[: 2 if kind == "multinomial" else 1]
    if kind == "multinomial":
        rest = int(frames[2, columns].sum())
        values, step = [(k, rest - k) for k in range(rest + 1)], 1.0
    elif kind in COUNTED:
        values, step = range(size if kind == "categorical" else 150), 1.0
    else:
        values, step = np.linspace(-70, 70, 2801, retstep=True)
    filled = np.repeat(frames[None], len(values), axis=0)
    filled[:, 2, columns] = np.reshape(values, (len(values), -1))
    expected = np.logaddexp.reduce(model.log_likelihood_batch(filled)) + np.log(step)
    frames[2, columns] = np.nan
    assert model.log_likelihood(frames, missing="nan") == pytest.approx(expected, abs=1e-7)
    assert model.log_likelihood(np.ma.masked_invalid(frames)) == pytest.approx(expected, abs=1e-7)


@few
@given(randoms)
def test_several_missing_values_leave_a_full_gaussians_marginal(random):
    emission = hmm_problems.emission("full", 1, 4, 3.0, random)
    hidden = np.array(list(itertools.product([False, True], repeat=4))[:-1])
    frames, mean, covariance = (
        random.normal(size=hidden.shape),
        emission.means[0, 0],
        emission.covariances[0, 0],
    )
    expected = [
        stats.multivariate_normal(mean[seen], covariance[np.ix_(seen, seen)]).logpdf(frame[seen])
        for frame, seen in zip(frames, ~hidden, strict=True)
    ]
    np.testing.assert_allclose(
        emission.log_likelihoods(np.ma.array(frames, mask=hidden))[:, 0], expected
    )


@pytest.mark.parametrize("kind", ["diag", "full", "tied"])
@few
@given(randoms, st.sampled_from([1e-9, -1.0, 1e7]), st.sampled_from([0.0, 1e6]), st.booleans())
def test_a_columns_units_and_origin_change_no_state(kind, random, scale, shift, has_holes):
    problem = drawn(kind, random, [400], stay=0.9, states=3)
    frames = with_holes(problem.frames, random) if has_holes else problem.frames
    moved = frames.copy()
    moved[:, 0] = (moved[:, 0] + shift) * scale
    one, other = (hmm.fit(x, 3, covariance=kind).viterbi(x).states for x in (frames, moved))
    np.testing.assert_equal(one, other)
