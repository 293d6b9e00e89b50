"""What holds of a pitch track for any audio and settings."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from property_tests.strategies import randoms
from robustjit import kernels, pitch

NAMES = "auto", "hough", "cepstrum"
rates = st.sampled_from([1000, 8000, 11025, 16000, 22050, 44100, 96000])


@st.composite
def houghs(draw):
    intercept_step = draw(st.sampled_from([0.5, 1, 2, 3]))
    return pitch.Hough(
        width=2 * draw(st.integers(0, 12)) + 1,
        max_slope=draw(st.floats(0, 30)),
        slope_step=intercept_step * draw(st.integers(1, 4)),
        intercept_step=intercept_step,
    )


methods = st.sampled_from(NAMES) | houghs() | st.builds(pitch.Auto, lookahead=st.floats(0, 0.3))
scopes = st.fixed_dictionaries(
    {},
    optional={
        "fmin": st.floats(20, 150),
        "fmax": st.floats(151, 400),
        "hop": st.sampled_from([0.001, 0.0058, 0.015, 0.1]),
    },
)


def voice(f0, rate):
    """A synthetic voice whose F0 in each sample is given."""
    phase, top = 2 * np.pi * np.cumsum(f0) / rate, min(7000, 0.45 * rate)
    return sum((h * f0 < top) * np.sin(h * phase) / h for h in range(1, int(top / f0.min()) + 1))


@st.composite
def recordings(draw):
    """A voice, noise and digital silence, from one sample to most of a second."""
    rate, random = draw(rates), draw(randoms)
    length = max(1, round(rate * draw(st.sampled_from([0, 0.004, 0.05, 0.33, 0.8]))))
    samples = voice(np.geomspace(*random.uniform(150, 300, 2), length), rate)
    samples += random.normal(size=length) * draw(st.sampled_from([0.01, 1.0]))
    samples[slice(*np.sort(random.integers(length, size=2)))] *= draw(st.booleans())
    return samples, rate


@given(houghs(), randoms, st.integers(1, 40), st.integers(1, 150), st.floats(-30, 30))
def test_rolling_equals_full_recomputation(hough, random, frames, columns, log_scale):
    cepstra = 10**log_scale * random.normal(size=(frames, columns))
    np.testing.assert_equal(hough.lines(cepstra), replace(hough, rolling=False).lines(cepstra))


@given(randoms, st.integers(1, 12), st.sampled_from([1, 3, 9]))
@settings(max_examples=10)
def test_the_votes_are_the_published_ones(random, frames, width):
    """Each point votes its value along c = y - x m."""
    cepstra, slopes = random.random((frames, 12)), np.arange(-3, 3.5, 0.5)
    lines = pitch.Hough(width=width, max_slope=3).lines(cepstra)
    for t in range(frames):
        votes = {}
        for (row, y), value in np.ndenumerate(cepstra):
            for m in slopes if abs(row - t) <= width // 2 else ():
                if 0 <= (c := y - (row - t) * m) <= 11:
                    votes[m, c] = votes.get((m, c), 0.0) + value
        assert lines.votes[t] == pytest.approx(max(votes.values()))
        assert lines.votes[t] == pytest.approx(votes[lines.slope[t], lines.intercept[t]])


def test_rolling_does_not_drift_over_an_hour():
    """The kernel gets the hour whole, so the flat lines roll through all of it."""
    image = np.random.default_rng(0).integers(-(10**8), 10**8, (360_008, 60), np.int32)
    arguments = image, np.arange(-4, 5), 9
    np.testing.assert_equal(kernels.rolling_hough(*arguments), kernels.full_hough(*arguments))


@given(recordings(), houghs())
@settings(max_examples=20)
def test_rolling_and_full_give_one_track(audio, hough):
    full = replace(hough, rolling=False)
    np.testing.assert_equal(pitch.track(*audio, hough), pitch.track(*audio, full))


@given(recordings(), methods, scopes, randoms, st.integers(0, 40))
def test_streaming_equals_batch_and_keeps_its_delay(audio, method, scope, random, cuts):
    samples, rate = audio
    whole = pitch.track(samples, rate, method, **scope)
    stream, pieces, heard = pitch.Stream(rate, method, **scope), [], 0
    for chunk in np.split(samples, np.sort(random.integers(len(samples) + 1, size=cuts))):
        stream.step(chunk[::-1])  # a stream is a value, which a step leaves as it was
        stream, piece = stream.step(chunk)
        pieces.append(piece)
        heard += len(chunk)
        late = heard / rate - stream.delay - whole.times
        assert (late > 1e-7).sum() <= sum(len(p.times) for p in pieces) <= (late > -1e-7).sum()
    np.testing.assert_equal(
        [np.concatenate(column) for column in zip(*pieces, stream.finish(), strict=True)], whole
    )


@given(recordings(), methods, scopes)
def test_every_frame_has_a_finite_guess_in_range(audio, method, scope):
    times, f0, voiced, confidence = pitch.track(*audio, method, **scope)
    hop, duration = scope.get("hop", 0.01), len(audio[0]) / audio[1]
    np.testing.assert_allclose(times, hop * np.arange(len(times)))
    assert duration - hop < times[-1] + 1e-9 < duration + 2e-9
    assert ((scope.get("fmin", 50) <= f0) & (f0 <= scope.get("fmax", 600))).all()
    assert ((confidence >= 0) & (confidence <= 1) & (voiced == (confidence > 0.5))).all()


@given(st.sampled_from(NAMES), st.sampled_from([8000, 16000, 44100]), st.floats(80, 400), st.data())
def test_a_glide_is_recovered(method, rate, start, data):
    stop = data.draw(st.floats(max(80, start / 1.6), min(400, start * 1.6)))
    f0 = np.geomspace(start, stop, rate + 1)
    noise = 0.01 * data.draw(randoms).normal(size=len(f0))
    found = pitch.track(voice(f0, rate) + noise, rate, method)
    errors = abs(found.f0 / f0[:: rate // 100] - 1)[5:-5]
    if method == "auto":
        assert errors.max() < 0.005
        assert found.voiced[5:-5].all()
    else:  # their quefrencies are whole, and the second cepstral peak may win some frames
        assert np.mean((errors < 0.03) | (abs(errors - 0.5) < 0.015)) > 0.8
        assert np.mean(errors < 0.03) > (0.8 if f0.max() < 300 else 0.6)


@given(recordings(), methods, st.floats(-20, 20), st.booleans())
def test_gain_does_not_change_the_track(audio, method, log_gain, inverted):
    samples, rate = audio
    before = pitch.track(samples, rate, method)
    after = pitch.track(samples * 10**log_gain * (-1) ** inverted, rate, method)
    np.testing.assert_allclose(after, before, rtol=1e-5, atol=1e-5)


@given(rates, methods, scopes, st.integers(1, 9000), st.sampled_from([0.0, 0.3, 1e-310]))
def test_silence_is_unvoiced(rate, method, scope, length, offset):
    found = pitch.track(np.full(length, offset), rate, method, **scope)
    assert np.isfinite(found.f0).all()
    assert not found.confidence.any()
