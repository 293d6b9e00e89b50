"""Discrete HMMs against sums over every path, and the classifier's invariances."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.special import logsumexp

from property_tests.strategies import randoms
from robustjit import discrete, hmm
from robustjit.kernels._recursions.discrete import discrete_m_step
from robustjit.reference._recursions import discrete as twins

pytestmark = pytest.mark.filterwarnings("ignore:divide by zero encountered in log")


@st.composite
def models(draw, states=st.integers(1, 3), on_arcs=st.booleans(), harsh=True):  # noqa: B008
    """If `harsh`, some probabilities are zero and some so small that their products underflow."""
    random, n, size = draw(randoms), draw(states), draw(st.integers(1, 5))

    def chances(*shape):
        values = 10 ** -(random.random(shape) * draw(st.sampled_from([1, 1 + 249 * harsh])))
        values *= random.random(shape) >= harsh * draw(st.sampled_from([0, 0.4]))
        np.put_along_axis(values, random.integers(shape[-1], size=(*shape[:-1], 1)), 1.0, -1)
        return values / values.sum(axis=-1, keepdims=True)

    count = draw(st.integers(1, n * n)) if (arcs := draw(on_arcs)) else n
    rows = random.integers(count, size=(n, n)) if arcs else None
    parameters = chances(n), chances(n, n), chances(count, size)
    return discrete.DiscreteHMM(*parameters, rows=rows, final=chances(n))


def symbols(random, model, length, per_frame):
    weights = random.dirichlet(np.ones(per_frame), length)
    return discrete.SoftSymbols(
        random.integers(model.emissions.shape[1], size=weights.shape), weights
    )


def every_path(model, sequence):
    """Each path, its log probability, and the row that emits each of its frames."""
    times = len(sequence.symbols) + (model.rows is not None)
    paths = np.array(list(itertools.product(range(len(model.init)), repeat=times)))
    moves = paths[:, :-1], paths[:, 1:]
    rows = paths if model.rows is None else model.rows[moves]
    obs = (model.emissions[rows[..., None], sequence.symbols] * sequence.weights).sum(axis=2)
    factors = model.init[paths[:, :1]], model.trans[moves], obs, model.final[paths[:, -1:]]
    return paths, np.log(np.hstack(factors)).sum(axis=1), rows


@given(models(), randoms, st.integers(1, 5), st.integers(1, 2))
def test_inference_equals_the_sum_over_every_path(model, random, length, per_frame):
    sequence = symbols(random, model, length, per_frame)
    paths, scores, _ = every_path(model, sequence)
    total = logsumexp(scores)
    assert model.log_likelihood(sequence) == pytest.approx(total, 1e-9, 1e-9)
    if total == -np.inf:
        with pytest.raises(hmm.ImpossibleSequenceError):
            model.viterbi(sequence)
        return
    states, log_prob = model.viterbi(sequence)
    np.testing.assert_allclose([log_prob, *scores[(paths == states).all(1)]], scores.max(), 0, 1e-8)
    expected = np.tensordot(np.exp(scores - total), np.eye(len(model.init))[paths], 1)
    np.testing.assert_allclose(model.posteriors(sequence).state_probs, expected, atol=1e-9)


@given(
    models() | models(st.just(10), st.just(False)), randoms, st.integers(1, 11), st.integers(1, 2)
)
def test_an_iteration_gives_the_expected_frequencies(model, random, count, per_frame):
    longest = 5 if len(model.init) < 10 else 3
    data = [symbols(random, model, n, per_frame) for n in random.integers(1, longest + 1, count)]
    data = [sequence for sequence in data if model.log_likelihood(sequence) > -np.inf]
    assume(data)
    starts, moves, emitted = (0 * x for x in (model.init, model.trans, model.emissions))
    for sequence in data:
        paths, scores, rows = every_path(model, sequence)
        shares = np.exp(scores - logsumexp(scores))
        np.add.at(starts, paths[:, 0], shares)
        np.add.at(moves, (paths[:, :-1], paths[:, 1:]), shares[:, None])
        weights = shares[:, None, None] * sequence.weights
        np.add.at(emitted, (rows[..., None], sequence.symbols), weights)
    new = discrete.baum_welch(model, data, iterations=1).model
    for found, counts in (new.init, starts), (new.trans, moves), (new.emissions, emitted):
        np.testing.assert_allclose(found * counts.sum(-1, keepdims=True), counts, atol=1e-8)


@given(models(st.integers(1, 12), st.just(False)), randoms, st.integers(1, 20))
def test_arcs_that_emit_for_their_destination_equal_states(model, random, count):
    n = len(model.init)
    first = model.init @ model.trans
    assume(
        first[first > 0].min() > 1e-290
        and ((first > 0) == ((model.init > 0) @ (model.trans > 0))).all()
    )
    on_arcs, on_states = replace(model, rows=np.indices((n, n))[1]), replace(model, init=first)
    data = [
        random.integers(model.emissions.shape[1], size=n) for n in random.integers(1, 300, count)
    ]
    logs = np.log(first), np.log(model.trans)
    general = hmm.log_likelihood_batch(
        *logs, (np.log(model.emissions.T[x]) for x in data), log_final=np.log(model.final)
    )
    for each in on_arcs, on_states:
        np.testing.assert_allclose(each.log_likelihood_batch(data), general, 1e-9, 1e-9)


@given(models(st.integers(1, 12), harsh=False), randoms)
def test_the_likelihood_never_falls(model, random):
    data = [random.integers(model.emissions.shape[1], size=n) for n in random.integers(1, 99, 10)]
    history = discrete.baum_welch(model, data, iterations=8, tolerance=0).log_likelihoods
    assert len(history) == 8
    assert history[0] == pytest.approx(model.log_likelihood_batch(data).sum())
    assert np.diff(history).min() > -1e-8


@settings(max_examples=15)
@given(
    randoms,
    st.sampled_from(["euclidean", "standardized", "mahalanobis"]),
    st.sampled_from(["exponential", "power"]),
    st.sampled_from([1e-9, 1e9]),
)
def test_the_features_scale_does_not_matter(random, metric, smoothing, scale):
    data = [random.normal(size=(n, 3)).cumsum(axis=0) for n in random.integers(10, 30, 7)]
    units = scale * (1.0 if metric == "euclidean" else np.array([1.0, 1e3, 1e-3]))
    recipe = discrete.Recipe(codewords=32, metric=metric, smoothing=smoothing)
    found = []
    for first, *rest in data, [(x + 100) * units for x in data]:
        classifier = discrete.train(rest, [0, 1] * 3, recipe)
        found.append([classifier.strength, *classifier.classify(first).log_likelihoods])
    np.testing.assert_allclose(*found, 1e-6)


@given(randoms, st.integers(1, 5), st.integers(1, 20))
def test_the_m_step_equals_its_twin_and_keeps_what_has_no_counts(random, states, size):
    sources = random.integers(states, size=2 * states)
    used = random.random(states) < 0.7
    moves, emitted = random.random(2 * states) * used[sources], random.random((states, size))
    counts = random.random(states), moves, emitted * used[:, None]
    ours, theirs = ([np.full(each.shape, 0.5) for each in counts] for _ in range(2))
    discrete_m_step(sources, *counts, *ours)
    twins.discrete_m_step(sources, *counts, *theirs)
    for found, expected in zip(ours, theirs, strict=True):
        np.testing.assert_allclose(found, expected, 1e-13)
    assert (ours[2][~used] == 0.5).all()
