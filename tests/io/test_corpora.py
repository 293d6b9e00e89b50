"""Kaldi's segments, a folder a word, and manifests."""

import gzip
import math

import numpy as np
import pytest
import soundfile

from benchmarks.experiments.data.prepare import prepare
from robustjit import InputError, InputWarning, io

RAMP = np.arange(16000) / 2**15
MANIFEST = 'path,text,speaker\nclips/a b.wav,"CAFÉ, はい",ann\nclips/c.WAV,,\n'
SAVED = {
    "plain": MANIFEST.encode(),
    "excel": MANIFEST.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16 with tabs": MANIFEST.replace(", ", "_")
    .replace(",", "\t")
    .replace("_", ", ")
    .encode("utf-16"),
    "semicolons": f"sep=;\n{MANIFEST.replace(',', ';').replace('; ', ', ')}".encode(),
    "a title": f"My corpus, 2nd take\n\n# a remark\n{MANIFEST},,\n".encode(),
    "other names": MANIFEST.replace("path,text,speaker", " File , Sentence,CLIENT ID").encode(),
    "backslashes": MANIFEST.replace("/", "\\").encode(),
    "gzip": gzip.compress(MANIFEST.encode()),
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "clips").mkdir()
    for name in "a b.wav", "c.WAV":
        soundfile.write(tmp_path / "clips" / name, RAMP, 8000)
    return tmp_path


@pytest.mark.parametrize("way", SAVED)
def test_however_a_manifest_is_saved_it_reads_the_same(folder, way):
    (folder / "list.csv").write_bytes(SAVED[way])
    assert io.read_data_dir(folder / "list.csv") == [
        io.Recording("a_b", folder / "clips/a b.wav", ("CAFÉ,", "はい"), "ann"),
        io.Recording("c", folder / "clips/c.WAV", ()),
    ]


def test_a_manifest_may_cut_one_file_up(folder):
    (folder / "list.tsv").write_text(
        "id\tpath\tstart\tend\n\tclips/c.WAV\t0,5\t1\n\tclips/c.WAV\t1\t\n"
    )
    found = [(each.id, each.span, each.words) for each in io.read_data_dir(folder / "list.tsv")]
    assert found == [("c-1", (0.5, 1.0), None), ("c-2", (1.0, math.inf), None)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a.wav,ONE\n", "is not a manifest: it needs a header row"),
        ("path,text\n", "lists no audio"),
        ("path,text,words\n", "line 1: two columns could be the text"),
        ("path,text\na.wav,ONE,TWO\n", "line 2: has more cells than the header"),
        ('path,text\na.wav,"ONE\nb.wav,TWO\n', "line 3: bad quoting"),
        ('path,text\na.wav,"ONE\nb.wav,TWO"\n', "line 3: bad quoting: a quote on line 2 runs on"),
        ("path,start_frame\na.wav,3\n", "line 1: start_frame could count samples or frames"),
        ('{"path": "a.wav"}\n{"path": "b.wav",\n', "line 2: bad JSON"),
        ('{"path": "a.wav"}\n{"text": "b"}\n', "line 2: has no audio path"),
        (
            '{"a": {"wav": "a.wav"},\n"a": {"wav": "b.wav"}}',
            "line 1: bad JSON: the key a occurs twice",
        ),
        ("path,text\n,ONE\n", "line 2: has no audio path"),
        ("id,path\nx,a.wav\n\nx,b.wav\n", "line 4: the ID x is already on line 2"),
        ("path\na.wav\na.wav\n", "line 3: a.wav is already on line 2"),
        ("path,start,end\na.wav,2,1\n", "line 2: '2' to '1' is not a start and a later end"),
    ],
)
def test_a_bad_manifest_is_named_with_its_line(tmp_path, text, message):
    (tmp_path / "list.csv").write_text(text)
    with pytest.raises(InputError, match=f"list.csv: {message}"):
        io.read_data_dir(tmp_path / "list.csv")


def test_segments_cut_the_recordings(folder):
    (folder / "wav.scp").write_text("tape clips/c.WAV\n")
    (folder / "segments").write_text(
        "one tape 0.25 0.5\ntwo tape 1.5 -1\nover tape 1 2.1\nfar tape 1 9\n"
    )
    (folder / "text").write_text("two NO\n")
    one, two, over, far = io.read_data_dir(folder)
    assert (one.words, two.words) == (None, ("NO",))
    for recording, piece in (one, RAMP[2000:4000]), (two, RAMP[12000:]), (over, RAMP[8000:]):
        np.testing.assert_array_equal(recording.load().samples, piece)
    with pytest.raises(InputError, match="lasts 2 s, so it has nothing from 1 to 9 s"):
        far.load()
    (folder / "segments").write_text("one tape 0 1\ntwo other 0 1\n")
    with pytest.raises(InputError, match=r"segments: line 2: wav\.scp has no recording other"):
        io.read_data_dir(folder)


def test_a_folder_a_word(folder):
    for name in "_noise_/x.wav", "clips/._c.wav", "clips/notes.txt", "go on/c.raw":
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes((RAMP * 2**15).astype("<i2").tobytes())
    with pytest.warns(InputWarning, match=r"left out, as no word's recordings: _noise_/x\.wav"):
        recordings = io.read_data_dir(folder, raw_rate=8000)
    found = [(each.id, *each.words) for each in recordings]
    assert found == [("clips-a_b", "clips"), ("clips-c", "clips"), ("go_on-c", "go_on")]
    for recording in recordings:
        np.testing.assert_array_equal(recording.load().samples, RAMP)


def test_the_published_corpora_become_data_directories(tmp_path):
    for name in (
        "wav/t/ann/a1.wav",
        "recordings/7_bob_4.wav",
        "recordings/0_bob_5.wav",
        "etc/an4.dic",
        "etc/an4.lm",
    ):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(tmp_path / name, RAMP, 8000, format="WAV")
    for part, line in ("train", "<s> YES </s> (a1)"), ("test", "NO (a1)"):
        (tmp_path / f"etc/an4_{part}.fileids").write_text("t/ann/a1\n")
        (tmp_path / f"etc/an4_{part}.transcription").write_text(line)
    found = []
    for corpus in "an4", "fsdd":
        prepare(corpus, tmp_path, tmp_path / "data")
        for part in "train", "test":
            (only,) = io.read_data_dir(tmp_path / "data" / corpus / part)
            found.append((*only.words, only.speaker))
    assert found == [("YES", "ann"), ("NO", "ann"), ("ZERO", "bob"), ("SEVEN", "bob")]
    assert (tmp_path / "data/an4/an4.lm").exists()
