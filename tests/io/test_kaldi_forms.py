"""Pipes in `wav.scp`, channels in `segments`, ranges in `.scp`, and archives that are cut."""

import kaldi_native_io
import numpy as np
import pytest

from robustjit import InputError, InputWarning, frontend, io
from robustjit.io._corpora.recording import recording_blocks
from tests.io.layouts import put

LEFT, RIGHT = np.arange(8000) / 2**14, np.full(8000, 0.25)
BOTH = (LEFT + RIGHT) / 2
MATRIX = np.arange(12, dtype=np.float32).reshape(4, 3)


@pytest.fixture
def listed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "a.flac", "a.sph", "a b.wav":
        put(tmp_path / name, np.column_stack([LEFT, RIGHT]))
    return lambda entry: io.read_data_dir(put(tmp_path / "wav.scp", f"tape {entry}\n").parent)


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("flac -c -d -s a.flac |", BOTH),
        ("/usr/bin/flac --decode --stdout a.flac 2>/dev/null|", BOTH),
        ("cat 'a b.wav' |", BOTH),
        ("$KALDI_ROOT/tools/sph2pipe -f wav -p -c 2 a.sph |", RIGHT),
        (
            "sph2pipe -f wav -c1 -t 0.25:0.5 a.sph | sox -t wav - -t wav - trim 0.125 |",
            LEFT[3000:4000],
        ),
        ('sox "a b.wav" -t wav -r 8000 -b 16 -c 1 -e signed-integer - |', BOTH),
        ("sox -V1 -t flac a.flac -t wav - remix 1 trim 0.25 =0.5 |", LEFT[2000:4000]),
        ("sox a.flac -t wav - rate -v 16k |", frontend.resample(BOTH, 8000, 16000)),
        ("ffmpeg -v 8 -i a.flac -f wav -ar 4000 -ac 1 - |", frontend.resample(BOTH, 8000, 4000)),
        ("ffmpeg -ss 0.5 -i a.flac -t 0.25 -map_channel 0.0.0 -f wav pipe:1 |", LEFT[4000:6000]),
    ],
)
def test_a_pipe_that_only_decodes_gives_what_it_would_have(listed, command, expected):
    (recording,) = listed(command)
    np.testing.assert_array_equal(recording.load().samples, expected)
    blocks = [block.samples for block in recording_blocks(recording)]
    np.testing.assert_allclose(np.concatenate(blocks), expected, atol=1e-6)


@pytest.mark.parametrize(
    "command",
    [
        "touch ran |",
        "flac -cd a.flac; touch ran |",
        "flac -cd $(touch ran) |",
        "flac -cd a.flac | tee ran |",
        "flac -cd --skip=100 a.flac |",
        "flac -c a.flac |",
        "sox a.flac -t wav - speed 0.9 |",
        "sox -v 0.5 a.flac -t wav - |",
        "sox -r 9000 a.flac -t wav - |",
        "sox a.flac a.sph -t wav - |",
        "sox 'a.flac -t wav - |",
        "ffmpeg -i a.flac -af volume=2 -f wav - |",
    ],
)
def test_one_that_does_more_is_refused_and_not_run(listed, tmp_path, command):
    with pytest.raises(InputError, match="shell command, and those are never run"):
        listed(command)[0].load()
    assert not (tmp_path / "ran").exists()


def test_a_segment_may_name_its_channel(listed, tmp_path):
    put(tmp_path / "segments", "a tape 0 0.5 0\nb tape 0.5 -1 1\nc tape 0 1 2\n")
    put(tmp_path / "spk2utt", "ann a c\nbob b\n")
    with pytest.warns(InputWarning, match="has no segment of spare"):
        a, b, c = listed("a.flac\nspare a.sph")
    np.testing.assert_array_equal([a.load().samples, b.load().samples], [LEFT[:4000], RIGHT[4000:]])
    assert (a.speaker, b.speaker) == ("ann", "bob")
    with pytest.raises(InputError, match="has no channel 2"):
        c.load()


@pytest.mark.parametrize(
    ("part", "expected"),
    [
        ("[1:2]", MATRIX[1:3]),
        ("[1:2,0:1]", MATRIX[1:3, :2]),
        ("[,2:2]", MATRIX[:, 2:]),
        ("[:,1:2]", MATRIX[:, 1:]),
        ("[2:6]", MATRIX[2:]),
        *((part, None) for part in ("[2:7]", "[2:1]", "[4:4]", "[0:1,0:3]", "[x]", "[:,:,:]")),
    ],
)
def test_ranges(tmp_path, part, expected):
    io.write_kaldi_features(tmp_path / "a.ark", {"u": MATRIX})
    found = io.read_kaldi_features(put(tmp_path / "a.scp", f"u a.ark:2{part}\n"))
    if expected is None:
        with pytest.raises(InputError, match="is not a range of its 4 by 3 matrix"):
            list(found)
    else:
        np.testing.assert_equal(dict(found), {"u": expected})


@pytest.mark.parametrize(
    "kind", ["float", "double", "text", "kSpeechFeature", "kTwoByteAuto", "kOneByteAuto"]
)
def test_an_archive_cut_anywhere_but_between_matrices_is_an_error(tmp_path, kind):
    writers = {
        "double": "DoubleMatrixWriter",
        "float": "FloatMatrixWriter",
        "text": "FloatMatrixWriter",
    }
    method = [getattr(kaldi_native_io.CompressionMethod, kind)] if kind[0] == "k" else []
    place = f"ark{',t' * (kind == 'text')}:{tmp_path}/a.ark"
    with getattr(kaldi_native_io, writers.get(kind, "CompressedMatrixWriter"))(place) as writer:
        for name in "u1", "u2":
            writer.write(name, MATRIX.astype(float) if kind == "double" else MATRIX, *method)
    found = dict(io.read_kaldi_features(tmp_path / "a.ark"))
    np.testing.assert_allclose([found["u1"], found["u2"]], [MATRIX, MATRIX], atol=0.1)
    data = (tmp_path / "a.ark").read_bytes()
    for size in range(len(data) // 2 + 1, len(data) - (kind == "text")):
        (tmp_path / "cut.ark").write_bytes(data[:size])
        with pytest.raises(InputError, match="cut short"):
            list(io.read_kaldi_features(tmp_path / "cut.ark"))
