"""The emissions' kernels against their twins."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from property_tests.strategies import randoms
from robustjit._core.check import read_only
from robustjit.kernels._mixtures import counts, full_covariances, moments
from robustjit.kernels._vectors.ranges import all_counts
from robustjit.reference._mixtures import counts as counts_twin
from robustjit.reference._mixtures import full_covariances as full_twin
from robustjit.reference._mixtures import moments as moments_twin
from robustjit.reference._vectors import ranges

lengths = st.sampled_from([1, 2, 3, 4, 31, 32, 33, 48, 72, 73, 300])
sizes = st.sampled_from([1, 2, 3, 4, 5, 9])


def gappy(random, values, has_gaps):
    return read_only(np.where(random.random(values.shape) < 0.3 * has_gaps, np.nan, values))


@given(randoms, lengths, sizes, st.integers(1, 3), sizes)
def test_full_covariances(random, length, states, components, dims):
    frames, probs = (read_only(random.random((length, n))) for n in (dims, states))
    means = read_only(random.normal(size=(states, components, dims)))
    whitening, log_peaks = np.tril(random.normal(size=(*means.shape, dims))), means[..., 0].copy()
    log_peaks[0, 1:] = -np.inf
    centres = np.einsum("nmij,nmj->nmi", whitening, means)
    gaussians = [read_only(array) for array in (whitening, centres, log_peaks)]
    for name, first in ("full_scores", [frames]), ("full_statistics", [frames, probs, means]):
        found, expected = (
            getattr(x, name)(*first, *gaussians) for x in (full_covariances, full_twin)
        )
        np.testing.assert_allclose(found, expected, 1e-9, 1e-9)


@given(randoms, sizes, sizes)
def test_whitening(random, states, dims):
    means, factors = (
        random.normal(size=(states, 2, dims)),
        random.normal(size=(states, 2, dims, 20)),
    )
    weights = np.tile([0.0, 1.0], (states, 1))
    arguments = [read_only(array) for array in (means, factors @ factors.mT, weights)]
    found, expected = full_covariances.whitened(*arguments), full_twin.whitened(*arguments)
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours, theirs, 1e-9, 1e-12)


@given(randoms, lengths, sizes, sizes, st.booleans())
def test_weighted_moments(random, length, count, dims, has_gaps):
    frames = gappy(random, random.normal(size=(length, dims)), has_gaps)
    rest = read_only(random.random((length, count))), read_only(random.normal(size=(count, dims)))
    expected = moments_twin.weighted_moments(frames, *rest, has_gaps)
    np.testing.assert_allclose(
        moments.weighted_moments(frames, *rest, has_gaps), expected, 1e-9, 1e-9
    )


@given(
    randoms, lengths, sizes, sizes, st.sampled_from([0.3, 256, 1e6]), st.booleans(), st.booleans()
)
def test_count_scores(random, length, states, dims, rate, has_gaps, given_sum):
    frames = gappy(random, random.poisson(rate, (length, dims)), has_gaps)
    rates = read_only(rate * random.uniform(0.5, 2, (states, dims)))
    log_rates = read_only(np.where(random.random(rates.shape) < 0.1, -np.inf, np.log(rates)))
    arguments = frames, log_rates, rates, given_sum
    expected = counts_twin.count_scores(*arguments)
    np.testing.assert_allclose(counts.count_scores(*arguments), expected, 1e-11, 1e-11 * rate)


@given(randoms, lengths, sizes, sizes, st.booleans())
def test_symbols(random, length, states, size, has_gaps):
    symbols = gappy(random, random.integers(size, size=length), has_gaps)
    table, probs = (
        read_only(random.random((size + 1, states + 3))),
        read_only(random.random((length, states))),
    )
    np.testing.assert_equal(
        counts.symbol_scores(symbols, table), counts_twin.symbol_scores(symbols, table)
    )
    expected = counts_twin.symbol_counts(symbols, probs, size)
    np.testing.assert_allclose(counts.symbol_counts(symbols, probs, size), expected)


@given(st.lists(st.sampled_from([0, 0, 0, 1, 7, 7, 8, -1, 0.5, np.nan, np.inf]), min_size=1))
def test_all_counts(values):
    values = read_only(np.array(values, np.float64))
    assert all_counts(values, 7.0) == ranges.all_counts(values, 7.0)
