import librosa
import numpy as np
import pytest
import scipy.fft
import scipy.linalg
import scipy.signal

from robustjit import InputError, frontend

RATE = 16_000
NOISE = 0.1 * np.random.default_rng(0).normal(size=RATE)
LIFTER = 1 + 11 * np.sin(np.pi * np.arange(13) / 22)


def windowed(samples):
    frames = frontend.frames(samples, RATE)
    frames = frames - frames.mean(axis=1, keepdims=True)
    return (frames - 0.97 * np.column_stack([frames[:, 0], frames[:, :-1]])) * np.hamming(400)


def test_mfcc_equals_the_textbook_steps():
    power = abs(np.fft.rfft(windowed(NOISE), 512)) ** 2
    bands = power @ frontend.mel_filters(RATE, 512, 26, low_hz=64).T
    expected = scipy.fft.dct(np.log(bands), norm="ortho")[:, :13] * LIFTER
    np.testing.assert_allclose(frontend.power_spectra(NOISE, RATE), power, atol=1e-9)
    np.testing.assert_allclose(frontend.mfcc(NOISE, RATE), expected, atol=1e-9)


def test_mel_filters_match_librosas_but_for_being_straight_in_mels():
    theirs = librosa.filters.mel(sr=RATE, n_fft=512, n_mels=26, htk=True, norm=None)
    np.testing.assert_allclose(frontend.mel_filters(RATE, 512, 26), theirs, atol=0.02)


def test_lpc_cepstra_are_those_of_the_all_pole_spectrum():
    samples = scipy.signal.lfilter([1], [1, -1.2, 0.8], NOISE)
    frame = windowed(samples)[7]
    r = np.correlate(frame, frame, "full")[399:][:17]
    a = scipy.linalg.solve_toeplitz(r[:-1], r[1:])
    spectrum = (r[0] - a @ r[1:]) / abs(np.fft.rfft(np.append(1, -a), 8192)) ** 2
    expected = np.fft.irfft(np.log(spectrum))[:13] * LIFTER
    np.testing.assert_allclose(frontend.lpcc(samples, RATE)[7], expected, atol=1e-5)


@pytest.mark.parametrize("cepstrum", ["mfcc", "lpc"])
def test_a_gain_lifts_the_whole_log_spectrum(cepstrum):
    front_end = frontend.FrontEnd(cepstrum=cepstrum, deltas=0)
    shift = front_end.features(10 * NOISE, RATE) - front_end.features(NOISE, RATE)
    np.testing.assert_allclose(shift @ front_end.to_spectrum.T, np.log(100), atol=1e-6)
    identity = front_end.to_cepstrum @ front_end.to_spectrum
    np.testing.assert_allclose(identity, np.eye(13), atol=1e-12)


@pytest.mark.parametrize("rate", [8000, 11025, 22050, 44100, 48000.0])
def test_any_rate_gives_a_frame_every_10_ms(rate):
    assert frontend.mfcc(np.resize(NOISE, int(rate)), rate).shape == (98, 13)


def test_frames_may_be_too_short_for_a_mel_bank():
    found = frontend.frames(np.arange(200.0), 8000, window=0.004)
    np.testing.assert_array_equal(found, np.arange(32) + np.c_[[0, 80, 160]])
    with pytest.raises(InputError, match="too short"):
        frontend.frames(np.zeros(31), 8000, window=0.004)


def test_audio_at_another_rate_is_resampled():
    front_end = frontend.FrontEnd(high_hz=7000, deltas=0)
    samples = frontend.resample(NOISE, 14_500, RATE)  # nothing where the resampler rolls off
    again = front_end.features(frontend.resample(samples, RATE, 44100), 44100)
    np.testing.assert_allclose(again, front_end.features(samples, RATE), atol=0.05)


@pytest.mark.parametrize(
    ("scale", "middle", "kind", "likeness"),
    [
        (2**15, 0, "int32", "16-bit"),
        (2**23, 0, ">i4", "24-bit"),
        (2**7, 128, "int64", "unsigned 8-bit"),
        (2**11, 2048, "uint16", "narrower"),
        (2**15, 2**15, "uint64", "narrower"),
    ],
)
def test_integers_in_too_wide_a_type_get_a_warning(scale, middle, kind, likeness):
    samples = np.round(middle + scale * 0.5 * np.sin(np.arange(8000))).astype(kind)
    with pytest.warns(UserWarning, match=f"look like {likeness} ones"):
        frontend.mfcc(samples, 16000)


@pytest.mark.parametrize(("shift", "kind"), [(0, ">i2"), (0, ">i8"), (16, "int32")])
def test_quiet_integers_of_their_own_width_do_not(shift, kind):
    pcm = np.round(3 * np.sin(np.arange(8000))).astype(int)
    np.testing.assert_allclose(
        frontend.mfcc((pcm << shift).astype(kind), 16000), frontend.mfcc(pcm / 2**15, 16000)
    )


def test_integer_samples_are_scaled():
    pcm = np.round(NOISE * 128).astype(np.int16) * 256
    expected = frontend.mfcc(pcm / 32768, RATE)
    for same in pcm, pcm.tolist(), pcm.astype(np.int32) << 16, (pcm // 256 + 128).astype(np.uint8):
        np.testing.assert_allclose(frontend.mfcc(same, RATE), expected)


@pytest.mark.parametrize("cepstrum", ["mfcc", "lpc"])
@pytest.mark.parametrize("normalization", ["none", "mean-variance"])
@pytest.mark.parametrize(
    "samples", [np.zeros(800), np.full(800, 0.3), np.sin(np.arange(800.0)), NOISE[:400]]
)
def test_degenerate_audio_gives_finite_features(samples, cepstrum, normalization):
    front_end = frontend.FrontEnd(cepstrum=cepstrum, normalization=normalization)
    assert abs(front_end.features(samples, RATE)).max() < 1000


def test_normalisation():
    features = np.column_stack([NOISE + 5, np.full(RATE, 0.1)])
    np.testing.assert_allclose(frontend.normalize(features).std(axis=0), [1, 0])
    centred = frontend.normalize(features, variance=False)
    np.testing.assert_allclose(centred, features - features.mean(axis=0), atol=1e-9)


@pytest.mark.parametrize(
    ("samples", "rate", "message"),
    [
        ([], RATE, "samples is empty"),
        (NOISE[:399], RATE, "too short: 24.9 ms"),
        (NOISE[:1], 48000, "too short"),
        (np.append(NOISE, np.nan), RATE, r"samples\[16000\] is NaN"),
        (np.zeros((RATE, 2)), RATE, "one channel"),
        (np.full(RATE, 10**6), RATE, "int64 samples must be 16-bit"),
        (np.broadcast_to(0.0, 10**11), RATE, "the limit is"),
        (NOISE, 0, "sample_rate must be an integer from 1000"),
        (NOISE, 16000.5, "sample_rate must be an integer"),
    ],
)
def test_bad_audio_is_named(samples, rate, message):
    for compute in frontend.mfcc, frontend.FrontEnd().features:
        with pytest.raises(InputError, match=message):
            compute(samples, rate)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cepstrum": "plp"}, "cepstrum must be one of mfcc, lpc"),
        ({"coefficients": 30}, "coefficients must be an integer from 1 to 26"),
        ({"coefficients": 25}, "lifter must be 0 or at least 24"),
        ({"window": 25}, "window must be a number from 0.002 to 0.5"),
        ({"bands": 200}, "use fewer bands"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        frontend.FrontEnd(**settings)


@pytest.mark.parametrize(
    ("levels", "expected"),
    [
        ([2] * 30 + [90] * 40 + [1] * 10, [2] * 25),
        ([2] * 22 + [90] * 40 + [1] * 10, [2] * 22),
        ([90] * 40 + [2] * 20 + [1] * 10, [1] * 10),
        ([90] * 40 + [1] * 5, [0.1] * 5),
    ],
    ids=["whole", "speech at its end", "speech at once", "no pause at all"],
)
def test_the_lead_in_leaves_speech_out(levels, expected):
    assert frontend.lead_in(np.c_[levels]).ravel().tolist() == expected


def test_the_tracker_follows_a_rising_noise_and_ignores_speech():
    level = np.repeat([1.0, 10.0], 300)[:, None]
    power = level * np.random.default_rng(0).exponential(size=(600, 64))
    power[100:130] *= 1000
    error = 10 * np.log10(frontend.track_noise(power).mean(axis=1) / level[:, 0])
    assert abs(error[:300]).max() < 2
    assert abs(error[450:]).max() < 2
