"""The commands on corpora with punctuation, marks and segments."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

from robustjit import asr, io
from robustjit._demo import speech
from tests.io.layouts import put
from tests.io.test_dictionaries_and_labels import HVITE


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def punctuated(utterance):
    first, *rest = utterance.words
    return replace(utterance, words=f'sil [breath] "{first}, {" ".join(rest)}!" -')


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("ref.csv", 'path,sentence\na.wav,"Red, 1."\n'),
        ("ref.tsv", "id\ttext\na\tred 1\n"),
        ("ref.json", '{"id": "a", "text": "red 1"}\n'),
        ("ref.trn", "{ uh / @ } red 1 (a)\n"),
        ("ref.ctm", ";; by time\na 1 0.5 0.1 1\na 1 0.1 0.3 red 0.9\n"),
        ("ref", '#!MLF!#\n"*/a*.lab"\nSENT-START\nred\n1\n.\n'),
    ],
)
def test_score_takes_the_words_of_whatever_has_some(run, name, text):
    code, out, _ = run("score", put(Path(name), text), put(Path("hyp.mlf"), HVITE))
    assert (code, out.split(")")[0]) == (
        0,
        "WER 0.00% (0 substitutions, 0 deletions, 0 insertions, 2 words",
    )


def test_score_and_evaluate_can_be_literal(run, model_file, clean):
    io.write_data_dir("data", map(punctuated, clean[1:3]))
    put(Path("hyp"), run("recognize", model_file, "data").out)
    assert run("score", "data", "hyp").out.startswith("WER 0.00%")
    assert not run("score", "data", "hyp", "--literal").out.startswith("WER 0.00%")
    command = "evaluate", model_file, "data", "--compensate", "auto"
    assert run(*command).out.split()[-3:] == ["0", "0", "0"]
    assert run(*command, "--literal").out.split()[-3:] == ["4", "6", "0"]
    assert run("recognize", model_file, "data", "--adapt", "map", "--supervised").code == 0


def test_training_sees_through_punctuation(run, training):
    recipe, some = asr.Recipe(components=1, iterations=1), [x for x in training if x.words[1:]][:30]
    written = [*map(punctuated, some)]
    whole = asr.train(written, recipe=recipe)
    assert set(whole.lexicon.pronunciations) == {word for x in some for word in x.words}
    assert whole.priors.fillers == ("[breath]",)
    assert "sil" in asr.train(written, recipe=recipe, literal=True).lexicon.pronunciations

    io.write_data_dir("data", written)
    put(Path("dic"), (f"{k} {' '.join(v[0])}" for k, v in speech.LEXICON.pronunciations.items()))
    command = "train", "data", "-o", "model", "--lexicon", "dic", "--components", 1
    assert run(*command).code == 0
    assert "missing from the lexicon" in run(*command, "--literal").err


@pytest.mark.parametrize("command", ["recognize {} data --export", "align {} data -o"])
def test_ctm_names_the_recording_counts_from_its_start_and_is_sorted(
    run, model_file, clean, command
):
    early, late = clean[1:3]
    Path("data").mkdir()
    io.write_audio("data/a.wav", np.append(early.samples, late.samples), 16000)
    middle = len(early.samples) / 16000
    put(Path("data/wav.scp"), "tape a.wav\n")
    put(Path("data/segments"), f"late tape {middle} -1\nearly tape 0 {middle}\n")
    put(
        Path("data/text"),
        (f"{k} {' '.join(x.words)}" for k, x in [("late", late), ("early", early)]),
    )
    for waveform in ("tape", "1"), ("sw1", "B"):
        assert run(*command.format(model_file).split(), "a.ctm").code == 0
        rows = [line.split() for line in Path("a.ctm").read_text().splitlines()]
        assert {tuple(row[:2]) for row in rows} == {waveform}
        assert tuple(row[4] for row in rows) == early.words + late.words
        assert sum(float(row[2]) < middle for row in rows) == len(early.words)
        put(Path("data/reco2file_and_channel"), "tape sw1 B\n")


def test_a_plain_folder_is_recognised_but_not_scored(run, model_file, clean):
    Path("corpus/clips").mkdir(parents=True)
    io.write_audio("corpus/clips/a.wav", clean[1].samples, 16000)
    assert run("recognize", model_file, "corpus") == (0, f"a {' '.join(clean[1].words)}\n", "")
    code, out, err = run("evaluate", model_file, "corpus")
    assert (code, out, "has no transcripts" in err) == (1, "", True)


def test_a_streamed_recording_keeps_its_channel(run, model_file, clean):
    left, right = (np.resize(np.pad(x.samples, (0, 64_000)), 64_000) for x in clean[:2])
    soundfile.write("two.wav", np.column_stack([left, right]), 16_000)
    Path("calls.csv").write_text("path,channel\ntwo.wav,B\n")
    out = run("recognize", model_file, "calls.csv", "--segments").out
    assert tuple(w for line in out.splitlines() for w in line.split()[1:]) == clean[1].words
