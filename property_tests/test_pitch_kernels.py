"""The pitch tracker's private kernels against their twins."""

import numpy as np
import scipy.fft
from hypothesis import given
from hypothesis import strategies as st

from property_tests.strategies import randoms, sizes
from robustjit._core import check
from robustjit.kernels._pitch.peaks import path_peaks, refined_periods
from robustjit.kernels._pitch.voting import frame_votes
from robustjit.reference._pitch import peaks, voting


@given(randoms, sizes, sizes, st.sampled_from([0, 3, 500]))
def test_votes_equal_their_twin(random, frames, bins, heard):
    ranges = 10 ** random.uniform(-3, 1, frames) * (random.random(frames) < 0.8)
    waves = random.normal(size=(frames, 2 * bins + 2)) * (ranges[:, None] > 0)
    teeth = check.read_only(random.normal(size=(bins, 32)).astype(np.float32))
    before = heard, random.normal(size=bins), random.normal() if heard else -np.inf
    spectra = scipy.fft.rfft(waves.astype(np.float32))
    arguments = spectra, ranges, random.uniform(0.1, 1, bins), teeth, 0.01, *before
    (votes, *after), (expected, *rest) = frame_votes(*arguments), voting.frame_votes(*arguments)
    np.testing.assert_allclose(votes, expected, 0, 2)
    np.testing.assert_allclose(np.hstack(after), np.hstack(rest), 0, 1e-5)


@given(randoms, sizes, sizes, st.sampled_from([2, 2**30]))
def test_a_paths_peaks_equal_their_twin(random, frames, cells, most):
    profile = random.integers(-most, most, (frames + 2, cells), np.int32)
    path = random.integers(cells, size=frames)
    np.testing.assert_allclose(path_peaks(profile, path), peaks.path_peaks(profile, path), 0, 1e-12)


@given(randoms, sizes, st.integers(16, 100), st.integers(1, 80))
def test_refined_periods_equal_their_twin(random, frames, longest, least):
    length, periods = 3 * longest + least + 16, random.uniform(15, longest, frames)
    phases = 2 * np.pi * np.arange(length + 5) / random.normal(periods, 1)[:, None]
    waves = np.sin(phases) + random.random() * random.normal(size=phases.shape)
    tapered = (waves * (random.random((frames, 1)) < 0.9)).astype(np.float32)
    arguments = tapered, random.uniform(1, 1.2, length).astype(np.float32), periods, least
    expected = peaks.refined_periods(*arguments)
    np.testing.assert_allclose(refined_periods(*arguments), expected, 1e-4, 1e-5)
