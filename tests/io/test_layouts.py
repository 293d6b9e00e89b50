"""What a folder is taken for, and what is said of guesses and of files left out."""

import json

import numpy as np
import pytest

from robustjit import InputError, InputWarning, io
from tests.io.layouts import cut, lhotse_recording, put

RAMP = np.arange(8000) / 2**15


def made(root, *audio):
    for name in audio:
        put(root / name, RAMP)
    return root


def said(path):
    return {each.id: each.words and " ".join(each.words) for each in io.read_data_dir(path)}


@pytest.mark.parametrize("names", [["a", "b"], ["clips/a", "clips/b"], ["test/a", "train/b"]])
def test_a_plain_folder_has_no_transcripts(tmp_path, names):
    assert said(made(tmp_path, *(f"{x}.wav" for x in names))) == {"a": None, "b": None}


@pytest.mark.parametrize(
    ("audio", "texts", "expected", "message"),
    [
        (
            "clips/a clips/b",
            {"metadata.csv": "path,text\nclips/a.wav,x"},
            {"a": "x"},
            "not listed: clips/b",
        ),
        ("a", {"b.m4a": ""}, {"a": None}, "until they are converted to WAV or FLAC: b.m4a"),
        ("a b", {"a.txt": "x"}, {"a": "x", "b": None}, "has no transcript of b"),
        ("a", {"1-2.trans.txt": "a x\nb y"}, {"a": "x"}, "no audio for the text of b"),
        ("a", {"notes.csv": "who,what\n"}, {"a": None}, "no transcripts are taken from notes.csv"),
        ("p1/a p2/a", {}, {"p1-a": "p1", "p2-a": "p2"}, "names are taken for the words said"),
        ("go/a no/a hum", {}, {"go-a": "go", "no-a": "no"}, "no word's recordings: hum.wav"),
        ("test/go/a train/no/a", {}, {"test-go-a": "go", "train-no-a": "no"}, "all of test, train"),
        (
            "clips/a",
            {"validated.tsv": "path\tsentence\na\tx", "invalidated.tsv": "path\tsentence\nb\ty"},
            {"a": "x"},
            "reading validated.tsv, and not invalidated.tsv",
        ),
        (
            "dev/a test/a",
            {
                f"{x}/metadata.jsonl": f'{{"file_name": "a.wav", "text": "{x}"}}'
                for x in ("dev", "test")
            },
            {"dev-metadata.jsonl-a": "dev", "test-metadata.jsonl-a": "test"},
            "reading dev/metadata.jsonl, test/metadata.jsonl",
        ),
        ("wav/a", {"a.csv": "path,text\n/old/wav/a.wav,x"}, {"a": "x"}, "lead nowhere, but found"),
    ],
)
def test_what_is_guessed_or_left_out_is_said(tmp_path, audio, texts, expected, message):
    made(tmp_path, *(f"{name}.wav" for name in audio.split()))
    for name, text in texts.items():
        put(tmp_path / name, text)
    with pytest.warns(InputWarning, match=message):
        assert said(tmp_path) == expected


def test_a_metadata_file_is_never_passed_over(tmp_path):
    put(made(tmp_path, "wavs/a.wav") / "metadata.csv", 'a|"Dr. 1|"Doctor one\n')
    assert said(tmp_path) == {"a": '"Doctor one'}
    put(tmp_path / "metadata.csv", "a.wav,red\n")
    with pytest.raises(InputError, match=r"metadata\.csv: is not a manifest"):
        io.read_data_dir(tmp_path)


def test_a_link_back_up_is_not_followed(tmp_path):
    (made(tmp_path, "in/a.wav") / "in/again").symlink_to(tmp_path)
    assert said(tmp_path) == {"a": None}


def test_timit_sentences_lose_their_sample_counts(tmp_path):
    put(made(tmp_path, "SA1.WAV") / "SA1.TXT", "0 8000 She had\n")
    put(tmp_path / "SA1.PHN", "0 3050 h#\n")
    assert said(tmp_path) == {"SA1": "She had"}


@pytest.mark.parametrize("name", ["", "etc/x.fileids", "etc/x.transcription"])
def test_sphinx_names_may_recur_under_several_speakers(tmp_path, name):
    put(made(tmp_path, "wav/ann/1.wav", "wav/bob/1.wav") / "etc/x.fileids", "ann/1\nbob/1 25 50\n")
    put(tmp_path / "etc/x.transcription", "<s> red </s> (1)\nblue (1)\n")
    assert said(tmp_path / name) == {"ann-1": "red", "bob-1": "blue"}
    assert len(io.read_data_dir(tmp_path / name)[1].load().samples) == 2000


def test_lhotse_channels_and_what_cannot_be_played(tmp_path):
    put(tmp_path / "a.wav", np.column_stack([RAMP, RAMP[::-1]]))
    both = cut("both", "a.wav", "red", "ann", 0.25, 0.25)
    both["recording"] = lhotse_recording("tape", "a.wav", (0, 1))
    both["supervisions"].append({"id": "reply", "start": 0.25, "duration": 0.25, "channel": "1"})
    fast = cut("fast", "a.wav", "red", "ann")
    fast["recording"]["transforms"] = [{"name": "Speed", "kwargs": {"factor": 1.1}}]
    mixed = {"id": "mixed", "tracks": [], "type": "MixedCut"}
    with pytest.warns(InputWarning, match=r"fast \(Speed\), mixed \(mixed or padded\)"):
        first, reply = io.read_data_dir(
            put(tmp_path / "a.jsonl", map(json.dumps, [fast, both, mixed]))
        )
    np.testing.assert_array_equal(first.load().samples, RAMP[2000:4000])
    np.testing.assert_array_equal(reply.load().samples, RAMP[::-1][4000:6000])
