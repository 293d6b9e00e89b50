"""Real speech in real noise. Each bound is a little under the figure in docs/figures.md."""

from benchmarks.experiments import enhancement


def test_auto_cleans_speech_and_keeps_it_intelligible(data):
    ratio, stoi = enhancement.quality(enhancement.ENHANCERS["auto"], enhancement.pairs(data))
    assert ratio > 9.8  # dB: 3 more than noisereduce's
    assert stoi > 0.878
