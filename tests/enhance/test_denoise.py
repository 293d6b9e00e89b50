"""The waveform enhancer and its command."""

from typing import get_args

import numpy as np
import pytest
import soundfile

from benchmarks.experiments.enhancement import si_sdr
from robustjit import InputError, InputWarning, enhance, frontend, io
from robustjit.asr._training.noise_mixing import padded

RATE = 16_000


@pytest.mark.parametrize("method", get_args(enhance.MethodName))
@pytest.mark.parametrize("sampled", [False, True])
def test_every_method_takes_noise_out(clean, noisy, method, sampled):
    target, samples = padded(clean[1].samples, RATE), noisy[1].samples
    noise = frontend.Audio(samples[:4800], RATE) if sampled else None
    cleaned = enhance.denoise(samples, RATE, method, noise=noise)
    assert si_sdr(target, cleaned) > si_sdr(target, samples) + (3 if method == "ss" else 6.5)


def test_clean_speech_comes_through(clean):
    assert si_sdr(clean[1].samples, enhance.denoise(clean[1].samples, RATE)) > 43


def test_a_noise_that_grows_is_followed_and_lowered_no_more_than_asked():
    samples = np.repeat([0.01, 0.03], 6 * RATE) * np.random.default_rng(0).normal(size=12 * RATE)
    cleaned = enhance.denoise(samples, RATE, reduction=12)
    assert 20 * np.log10(samples[-RATE:].std() / cleaned[-RATE:].std()) == pytest.approx(
        12, abs=0.5
    )


@pytest.mark.parametrize("method", ["auto", "lsa"])
@pytest.mark.parametrize(
    "levels",
    [
        pytest.param(([0, 1], [0, 1]), id="a fade-in"),
        pytest.param(([0.99, 1], [1e-3, 1]), id="a quiet start"),
        pytest.param(([0.99, 1], [0.2, 1]), id="a rise"),
        pytest.param(([0.3, 0.31, 0.99, 1], [1, 1e-4, 1e-4, 1]), id="a dropout"),
    ],
)
def test_two_seconds_after_a_change_the_noise_is_lowered_as_if_there_were_none(method, levels):
    steady = np.random.default_rng(0).normal(0, 0.02, 7 * RATE // 2)
    changed = steady * np.interp(np.arange(len(steady)) / RATE, *levels)
    left, least = (enhance.denoise(x, RATE, method)[3 * RATE :].std() for x in (changed, steady))
    assert 20 * np.log10(left / least) < 2


def test_scraps_point_to_the_stream(clean, engine):
    with pytest.warns(InputWarning, match=r"enhance\.Stream"):
        enhance.denoise(clean[1].samples[:1600], RATE)
    with pytest.warns(InputWarning, match=r"enhance\.Stream"):
        enhance.denoise(clean[1].samples[:320], RATE, noise=engine)
    assert len(enhance.denoise(clean[1].samples[:1600], RATE, noise=engine)) == 1600


def test_a_quiet_stretch_of_32_bit_samples_is_judged_with_the_rest():
    samples = np.repeat([1e-4, 0.1], 3 * RATE) * np.random.default_rng(0).normal(size=6 * RATE)
    whole = np.round(samples * 2**31).astype(np.int32)
    np.testing.assert_array_equal(
        enhance.denoise(whole, RATE), enhance.denoise(whole / 2**31, RATE)
    )


@pytest.mark.filterwarnings("ignore:under 0.25 s")
@pytest.mark.parametrize("scale", [0, 1e-160, 1e29])
@pytest.mark.parametrize("length", [1, 100, 20000])
def test_any_level_and_length_stays_finite(scale, length):
    cleaned = enhance.denoise(scale * np.sin(np.arange(length) + 1.0), RATE)
    assert np.isfinite(cleaned).sum() == length


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"samples": []}, "samples is empty"),
        ({"samples": [0.0, np.inf]}, r"samples\[1\] is inf"),
        ({"method": "magic"}, "method must be one of"),
        ({"reduction": -1}, "reduction"),
        ({"noise": frontend.Audio(np.ones(9), RATE)}, "noise: must last at least 40 ms"),
    ],
)
def test_bad_input_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        enhance.denoise(**{"samples": np.ones(999), "sample_rate": RATE} | settings)


@pytest.mark.parametrize("name", ["out.wav", "out.FLAC"])
def test_the_command_keeps_length_rate_and_channels(run, tmp_path, noisy, name):
    left = frontend.resample(noisy[1].samples, RATE, 44_100)
    channels = np.column_stack([left, -left, 0 * left])
    soundfile.write(tmp_path / "in.wav", channels, 44_100, "DOUBLE")
    assert run("enhance", tmp_path / "in.wav", tmp_path / name, "--method", "wiener") == (0, "", "")
    written, rate = soundfile.read(tmp_path / name)
    assert rate == 44_100
    expected = enhance.denoise(channels, rate, "wiener", channel_axis=1)
    np.testing.assert_allclose(written, expected, atol=1e-6)


@pytest.mark.parametrize(("name", "peak"), [("out.wav", 2.0), ("out.flac", 1.0)])
def test_nothing_clips_silently(run, tmp_path, name, peak):
    samples = np.sin(np.arange(8000) * np.pi / 20)
    io.write_audio(tmp_path / "in.wav", 2 * samples, RATE)
    code, _, err = run("enhance", tmp_path / "in.wav", tmp_path / name, "--reduction", 0)
    assert code == 0
    assert "6.02 dB over full scale" in err
    np.testing.assert_allclose(io.read_audio(tmp_path / name).samples, peak * samples, atol=1e-6)


def test_an_unknown_format_is_refused_before_anything_is_read(run, tmp_path):
    code, _, err = run("enhance", "absent.wav", tmp_path / "out.mp3")
    assert (code, list(tmp_path.iterdir())) == (1, [])
    assert "must end in .wav or .flac" in err
