import numpy as np
import pytest
import soundfile

from robustjit import InputError, io

TONE = 0.5 * np.sin(np.arange(8000) / 7)


@pytest.mark.parametrize(
    ("name", "subtype", "error"),
    [
        ("a.wav", "PCM_U8", 1e-2),
        ("my é.WAV", "PCM_16", 1e-4),
        ("a.wav", "PCM_24", 1e-6),
        ("a.wav", "PCM_32", 1e-9),
        ("a.wav", "FLOAT", 1e-7),
        ("a.wav", "ULAW", 2e-2),
        ("a.flac", "PCM_16", 1e-4),
        ("a.nist", "PCM_16", 1e-4),
        ("a.ogg", "VORBIS", 5e-2),
    ],
)
def test_formats_give_the_same_sound(tmp_path, name, subtype, error):
    soundfile.write(tmp_path / name, TONE, 22050, subtype)
    samples, rate = io.read_audio(tmp_path / name)
    assert rate == 22050
    np.testing.assert_allclose(samples, TONE, atol=error)


@pytest.mark.parametrize("gains", [(1, 1), (0, 1), (1.5, 0.5), (1, 0, 1)])
def test_channels_are_averaged_without_the_silent_ones(tmp_path, gains):
    soundfile.write(tmp_path / "a.wav", np.outer(TONE, gains), 8000, "DOUBLE")
    np.testing.assert_allclose(io.read_audio(tmp_path / "a.wav").samples, TONE)


def test_mp3(tmp_path):
    soundfile.write(tmp_path / "a.MP3", TONE, 22050)
    np.testing.assert_allclose(
        io.read_audio(tmp_path / "a.MP3").samples[500:7000], TONE[500:7000], atol=0.05
    )


def test_headerless_audio_needs_its_rate(tmp_path):
    (path := tmp_path / "a.PCM").write_bytes((TONE * 2**15).astype("<i2").tobytes())
    np.testing.assert_allclose(io.read_audio(path, raw_rate=8000).samples, TONE, atol=1e-4)
    with pytest.raises(InputError, match="no header to give its sample rate"):
        io.read_audio(path)


@pytest.mark.parametrize("size", [b"\xff\xff\xff\xff", b"\xff\xff\xff\x7f", bytes(4)])
def test_an_unset_length_is_no_truncation(tmp_path, size):
    soundfile.write(path := tmp_path / "a.wav", TONE, 8000)
    data = path.read_bytes()
    path.write_bytes(data[:4] + size + data[8:40] + size + data[44:])
    assert len(io.read_audio(path).samples) == len(TONE)


@pytest.mark.parametrize(
    ("name", "samples", "keep", "message"),
    [
        ("a.wav", TONE, 0, "is empty"),
        ("a.wav", TONE, 10, "cannot be read as audio"),
        ("a.wav", TONE, 5000, "is cut short"),
        ("a.flac", TONE, 2000, "cannot be read as audio"),
        ("a.wav", TONE[:0], None, "holds no audio"),
        ("a.wav", np.append(TONE, np.nan), None, r"samples\[8000\] is NaN"),
        ("a.wav", np.outer(TONE, [1, -1]), None, "its channels are in opposite phase"),
    ],
)
def test_a_bad_file_is_named(tmp_path, name, samples, keep, message):
    soundfile.write(path := tmp_path / name, samples, 8000, "FLOAT" if "wav" in name else None)
    path.write_bytes(path.read_bytes()[:keep])
    with pytest.raises(InputError, match=f"{name}: {message}"):
        io.read_audio(path)


def test_a_written_wav_holds_no_time_stamp(tmp_path):
    io.write_audio(tmp_path / "a.wav", TONE, 8000)
    assert b"PEAK" not in (tmp_path / "a.wav").read_bytes()


def test_writing_never_clips(tmp_path):
    io.write_audio(tmp_path / "loud.wav", 4 * TONE, 8000)
    np.testing.assert_allclose(io.read_audio(tmp_path / "loud.wav").samples, 4 * TONE, atol=1e-6)
    with pytest.raises(InputError, match="would clip"):
        io.write_audio(tmp_path / "loud.flac", 4 * TONE, 8000)
    assert [path.name for path in tmp_path.iterdir()] == ["loud.wav"]
