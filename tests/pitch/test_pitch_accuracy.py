"""Errors in % on real speech. Each bound is a little above the figure in docs/figures.md."""

import pytest

from benchmarks.experiments.data import fda
from robustjit import frontend, pitch


@pytest.fixture(scope="module")
def sentences(data):
    return fda.sentences(data, [*fda.TUNING, *fda.HELD_OUT])


def test_clean_speech(sentences):
    ours = fda.errors(pitch.track, sentences)
    assert ours.gross < 2.1
    assert ours.voicing < 5.04  # Praat's
    assert ours.fine < 1.9


def test_in_noise(data, sentences):
    assert fda.errors(pitch.track, fda.noisy(data, sentences, 0)).gross < 8.5
    assert fda.errors(pitch.track, fda.noisy(data, sentences, 10)).voicing < 10.5


@pytest.mark.parametrize("rate", [8000, 16000, 44100])
@pytest.mark.parametrize("method", ["auto", "hough", "cepstrum"])
def test_at_other_rates(sentences, method, rate):
    most = {"auto": 2.1, "hough": 4, "cepstrum": 6.5 if rate == 8000 else 8.5}[method]
    resampled = (frontend.resample(each.samples, fda.RATE, rate) for each in sentences)
    assert fda.score(sentences, (pitch.track(x, rate, method) for x in resampled)).gross < most
