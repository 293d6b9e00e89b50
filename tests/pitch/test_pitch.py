import csv
import pickle
import sys
import tracemalloc

import numpy as np
import parselmouth
import pytest
import soundfile
from parselmouth.praat import call

from property_tests.test_pitch import NAMES, voice
from robustjit import InputError, frontend, io, pitch

GLIDE = np.geomspace(110, 220, 16000)


@pytest.fixture(scope="module")
def glide():
    """A second of synthetic voice, with half a second of faint noise on either side."""
    return np.pad(0.2 * voice(GLIDE, 16000), 8000) + np.random.default_rng(0).normal(0, 1e-3, 32000)


@pytest.fixture
def wav(glide, tmp_path):
    io.write_audio(tmp_path / "a $b$.wav", glide, 16000)
    return tmp_path / "a $b$.wav"


@pytest.mark.parametrize("method", NAMES)
def test_voicing_follows_the_voice(glide, method):
    found = pitch.track(glide, 16000, method)
    assert found.voiced[55:146].all()
    assert np.mean([*found.voiced[:45], *found.voiced[156:]]) < 0.05


def test_hough_is_the_published_pipeline(glide):
    frames = frontend.frames(np.pad(glide, 256, mode="edge"), 16000, window=0.032)
    frames = (frames - frames.mean(axis=1, keepdims=True)) * np.hamming(512)
    d = np.arange(30, 257)
    weights = np.where(d <= 140, 0.6 + 0.4 * np.sin((d - 30) / 110 * np.pi / 2), 1)
    cepstra = np.fft.irfft(np.log(abs(np.fft.rfft(frames))))[:, d] * weights
    expected = {
        "hough": 30 + pitch.Hough().lines(cepstra).intercept,
        "cepstrum": 30 + cepstra.argmax(axis=1),
    }
    for method, periods in expected.items():
        assert np.mean(np.isclose(pitch.track(glide, 16000, method).f0, 16000 / periods)) > 0.98


def test_lines_are_found_across_blocks_and_with_coarse_steps():
    image = np.zeros((1100, 2300))
    image[np.arange(1100), 50 + 2 * np.arange(1100)] = 1.0
    for step, offset in (0.5, 0.0), (2, 0.5):
        lines = pitch.Hough(max_slope=4, slope_step=step, intercept_step=step).lines(image)
        assert (lines.intercept == 50 + offset + 2 * np.arange(1100)).all()
        assert (lines.slope == 2).all()
        assert (lines.votes[4:-4] == 9).all()


@pytest.mark.parametrize(
    ("method", "f0", "rate", "scope"),
    [
        ("auto", 50, 16000, {}),
        ("auto", 600, 8000, {}),
        ("auto", 100, 1000, {}),
        ("auto", 200, 192000, {}),
        ("auto", 27.5, 44100, {"fmin": 20}),
        ("auto", 1046.5, 22050, {"fmin": 200, "fmax": 2000}),
        ("auto", 3520, 48000, {"fmin": 20, "fmax": 5000}),
        ("auto", 110, 48000, {"fmin": 20, "fmax": 5000}),
        ("auto", 130, 16000, {"hop": 0.001}),
        ("auto", 130, 16000, {"hop": 0.1}),
        ("hough", 40, 44100, {"fmin": 25}),
        ("hough", 800, 16000, {"fmin": 450, "fmax": 1000}),
    ],
)
def test_any_rate_and_range(method, f0, rate, scope):
    found = pitch.track(voice(np.full(rate, f0), rate), rate, method, **scope)
    inside = abs(found.times - 0.5) < 0.4
    np.testing.assert_allclose(found.f0[inside], f0, rtol=0.005)
    assert found.voiced[inside].all()


@pytest.mark.parametrize("f0", [62, 150, 440])
@pytest.mark.parametrize("harmonics", [[1], [2, 3, 4, 5]], ids=["pure", "no fundamental"])
def test_a_long_held_tone_is_not_taken_for_noise(f0, harmonics):
    phase = 2 * np.pi * f0 * np.arange(160_000) / 8000
    found = pitch.track(sum(np.sin(h * phase) for h in harmonics), 8000)
    np.testing.assert_allclose(found.f0[5:-5], f0, rtol=0.005)
    assert found.voiced[5:-5].all()


def test_integer_samples_and_a_column_give_the_same_track(glide):
    whole = np.rint(glide * 2**15).astype(np.int16)
    expected = pitch.track(whole / 2**15, 16000)
    for samples in whole, whole.tolist(), whole[:, None]:
        np.testing.assert_equal(pitch.track(samples, 16000), expected)


def test_a_stream_keeps_no_view_of_its_chunk_and_can_be_pickled(glide):
    buffer = glide[:16000].copy()
    stream, first = pitch.Stream(16000).step(buffer)
    buffer[:] = glide[16000:]
    stream, second = pickle.loads(pickle.dumps(stream)).step(buffer)
    np.testing.assert_equal(np.hstack([first, second, stream.finish()]), pitch.track(glide, 16000))
    assert len(pitch.Stream(16000).finish().times) == 0


@pytest.mark.parametrize("method", NAMES)
def test_no_copy_of_the_audio_is_made(method):
    samples = np.random.default_rng(0).integers(-999, 999, 300 * 16000, np.int16)
    pitch.track(samples[:9999], 16000, method)
    peaks = []
    for length in len(samples) // 10, len(samples):
        tracemalloc.start()
        found = pitch.track(samples[:length], 16000, method)
        peaks.append(tracemalloc.get_traced_memory()[1] - sum(column.nbytes for column in found))
        tracemalloc.stop()
    assert peaks[1] < 1.05 * peaks[0]


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: pitch.track([], 8000), "samples is empty"),
        (lambda: pitch.track(np.zeros((2, 99)), 8000), "one channel"),
        (lambda: pitch.track([*np.zeros(10**5), np.nan], 8000), r"samples\[100000\] is NaN"),
        (lambda: pitch.Stream(8000).step([0.0, np.inf]), r"samples\[1\] is inf"),
        (lambda: pitch.track([0, 2**20], 8000), "16-bit values"),
        (lambda: pitch.Stream(0), "sample_rate"),
        (lambda: pitch.Stream(8000, "yin"), "one of auto, hough, cepstrum"),
        (lambda: pitch.Stream(8000, fmin=700), "fmin must be below fmax, got 700 and 600"),
        (lambda: pitch.Stream(8000, fmax=4000), "fmax must be a number from 20 to 3200"),
        (lambda: pitch.Stream(8000, hop=160), "hop must be a number from 0.001 to 0.1"),
        (lambda: pitch.Auto(lookahead=-1), "lookahead"),
        (lambda: pitch.Hough(width=8), "width must be odd"),
        (lambda: pitch.Hough(intercept_step=1.5), "0.5 or whole"),
        (lambda: pitch.Hough(intercept_step=1), "multiple of intercept_step"),
        (lambda: pitch.Hough().lines([[np.nan]]), r"cepstra\[0, 0\] is NaN"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()


@pytest.mark.parametrize("method", ["auto", "hough", pitch.Hough(slope_step=2, intercept_step=2)])
def test_the_plotted_accumulator_peaks_at_the_frames_f0(glide, method):
    above, below = pitch.plot(glide, 16000, method, time=1.2).axes
    found, mesh = pitch.track(glide, 16000, method), below.collections[0]
    np.testing.assert_equal(above.lines[0].get_ydata(), found.f0[found.voiced])
    column = mesh.get_array().max(axis=0).argmax()
    edges = mesh.get_coordinates()[0, column : column + 2, 0]
    assert min(edges) <= found.f0[120] <= max(edges)


@pytest.mark.parametrize("method", NAMES)
def test_the_command_prints_the_track(run, wav, method):
    code, out, err = run("pitch", wav, "--method", method.upper())
    header, *rows = csv.reader(out.splitlines())
    assert (code, err, header) == (0, "", ["time", "f0", "voiced", "confidence"])
    expected = pitch.track(*io.read_audio(wav), method)
    np.testing.assert_allclose(np.array(rows, float).T, expected, atol=1e-3)


def test_a_stereo_file_at_another_rate_gives_the_same_f0(run, glide, tmp_path):
    left = frontend.resample(glide, 16000, 44100)
    soundfile.write(tmp_path / "A.FLAC", np.column_stack([left, left / 2]), 44100)
    table = np.loadtxt(run("pitch", tmp_path / "A.FLAC").out.splitlines()[1:], delimiter=",")
    np.testing.assert_allclose(table[55:145, 1], GLIDE[800:-800:160], rtol=0.005)


def test_praat_opens_the_pitch_tier(run, wav, tmp_path):
    assert run("pitch", wav, "--pitch-tier", tmp_path / "a.PitchTier").code == 0
    tier, found = parselmouth.read(str(tmp_path / "a.PitchTier")), pitch.track(*io.read_audio(wav))
    numbers = range(1, call(tier, "Get number of points") + 1)
    for query, column in ("Get time from index", found.times), ("Get value at index", found.f0):
        np.testing.assert_allclose([call(tier, query, n) for n in numbers], column[found.voiced])
    assert call(tier, "Get end time") == 2.0


@pytest.mark.parametrize(
    ("method", "name", "start"),
    [("auto", "a.PNG", b"\x89PNG"), ("hough", "a.pdf", b"%PDF"), ("cepstrum", "a.svg", b"<?xml")],
)
def test_one_silent_sample_still_gives_files(run, tmp_path, method, name, start):
    io.write_audio(tmp_path / "a.wav", [0.0], 8000)
    files = "--plot", tmp_path / name, "--pitch-tier", tmp_path / "tier"
    code, out, err = run("pitch", tmp_path / "a.wav", "--method", method, *files)
    assert (code, err, len(out.splitlines())) == (0, "", 2)
    assert (tmp_path / name).read_bytes().startswith(start)
    assert call(parselmouth.read(str(tmp_path / "tier")), "Get number of points") == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--plot", "a.bmp"], "must end in .png, .svg or .pdf"),
        (["--plot", "a.png", "--pitch-tier", "a.png"], "named twice"),
        (["--pitch-tier", "a $b$.wav"], "named twice"),
        (["--plot", "a.png", "--pitch-tier", "no/tier"], "directory does not exist"),
        (["--plot", "a.png", "--pitch-tier", "tier", "--plot-time", "9"], "from 0 to 2, got 9"),
        (["--plot-time", "1"], "needs --plot"),
        (["--fmin", "nan"], "fmin must be a number"),
    ],
)
def test_a_bad_option_writes_nothing(run, wav, monkeypatch, options, message):
    monkeypatch.chdir(wav.parent)
    before = wav.read_bytes()
    code, out, err = run("pitch", wav, *options)
    assert code and not out and message in err
    assert [file.read_bytes() for file in wav.parent.iterdir()] == [before]


def test_plotting_without_matplotlib_says_what_to_install(run, wav, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    code, out, err = run("pitch", wav, "--plot", wav.with_suffix(".png"))
    assert (code, out) == (1, "")
    assert 'pip install ".[plot]"' in err
