import csv
import json
import shutil

import numpy as np
import pytest
import soundfile

from robustjit import compensate, frontend, io
from robustjit._demo import speech
from robustjit.cli._shared.checkpoints import Stages


@pytest.fixture
def workspace(tmp_path, monkeypatch, model_file, clean, engine):
    monkeypatch.chdir(tmp_path)
    shutil.copy(model_file, "model")
    io.write_data_dir("test", clean, {utterance.id: "voice" for utterance in clean})
    io.write_audio("engine.wav", *engine)
    return tmp_path


def wer(run, workspace, outcome):
    assert outcome.code == 0, outcome.err
    (workspace / "found").write_text(outcome.out)
    return float(run("score", "test", "found").out.split()[1].rstrip("%"))


def table(text):
    return [line.split() for line in text.split("─\n")[1].splitlines()]


def test_from_recordings_to_an_error_rate_in_noise(run, workspace, training):
    io.write_data_dir("train", training)
    entries = speech.LEXICON.pronunciations.items()
    lines = [
        f"{word.lower()} {' '.join(units)}" for word, variants in entries for units in variants
    ]
    (workspace / "dic").write_text("\n".join(lines))
    unigrams = "".join(f"-1.1 {word.title()}\n" for word, _ in entries)
    (workspace / "lm").write_text(f"\\data\\\nngram 1=11\n\\1-grams:\n{unigrams}\\end\\\n")
    trained = run(
        "train", "train", "-o", "model", "--lexicon", "dic", "--lm", "lm", "--components", 2
    )
    assert (trained.code, trained.out) == (0, "")
    assert run("mix", "test", "engine.wav", "--snr", 5, "-o", "noisy").code == 0
    assert io.read_data_dir("noisy")[0].speaker == "voice"

    default = run("recognize", "model", "noisy")
    assert default == run("recognize", "model", "noisy", "--compensate", "Auto", "--jobs", 2)
    adapted = wer(run, workspace, default)
    plain = wer(run, workspace, run("recognize", "model", "noisy", "--compensate", "none"))
    assert adapted < 0.5 * plain

    rows = table(run("evaluate", "model", "test", "--noise", "engine.wav", "--snr", 5).out)
    rates = {row[0]: float(row[3]) for row in rows if row[1] == "engine"}
    assert rates == pytest.approx({"none": plain, "auto": adapted}, abs=0.06)


def test_evaluate_crosses_every_option_and_averages_the_noises(run, workspace):
    io.write_audio("[red].wav", np.random.default_rng(0).normal(size=9000), 22050)
    options = (
        "--noise engine.wav --noise [red].wav --snr 0 --snr 20 --compensate ss --compensate pmc"
    )
    rows = table(run("evaluate", "model", "test", *options.split()).out)
    noises = ["clean", *["engine", "[red]", "mean"] * 2]
    assert [row[:2] for row in rows] == [[m, noise] for m in ("ss", "pmc") for noise in noises]
    engine, red, mean = (float(row[3]) for row in rows[1:4])
    assert mean == pytest.approx((engine + red) / 2, abs=0.1)


def test_evaluate_saves_its_table_and_a_plot(run, workspace):
    shutil.copy("engine.wav", '=1,"é.wav')
    options = ["model", "test", "--noise", '=1,"é.wav', "--snr", -5, "--snr", 5, "-o"]
    printed = table(run("evaluate", *options, "out.json", "--plot", "out.svg").out)
    assert run("evaluate", *options, "out.CSV").code == 0
    saved = json.loads((workspace / "out.json").read_bytes())
    rows = list(csv.DictReader((workspace / "out.CSV").read_text("utf-8").splitlines()))

    assert [(row["noise"], row["snr"]) for row in saved[:2]] == [("clean", None), ('=1,"é', -5)]
    assert [(row["noise"], row["snr"]) for row in rows[:2]] == [("clean", ""), ("'=1,\"é", "-5.0")]
    for line, record, row in zip(printed, saved, rows, strict=True):
        assert record["wer_low"] <= record["wer"] == float(row["wer"]) <= record["wer_high"]
        assert f"{record['wer']:.1f}" == line[-7]
    assert "<!-- auto -->" in (workspace / "out.svg").read_text("utf-8")


def test_a_lone_file_is_known_by_its_stem_whatever_its_format(run, workspace, noisy):
    samples = frontend.resample(noisy[1].samples, 16_000, 44_100)
    soundfile.write("my take.FLAC", np.column_stack([samples, samples]), 44_100)
    io.write_audio("room.wav", noisy[1].samples[:4000], 16_000)
    expected = 0, f"my_take {' '.join(noisy[1].words)}\n", ""
    assert run("recognize", "model", "my take.FLAC") == expected
    assert run("recognize", "model", "my take.FLAC", "--noise", "room.wav") == expected
    assert len(run("recognize", "model", "my take.FLAC", "--grammar", "list").out.split()) == 2


@pytest.mark.parametrize(
    ("command", "made"),
    [
        ("recognize model test", None),
        ("evaluate model test", None),
        ("train test -o out --components 1", "out"),
        ("mix test engine.wav --snr 0 -o out", "out/wav.scp"),
    ],
)
def test_one_bad_file_is_named_and_the_rest_are_processed(run, workspace, clean, command, made):
    io.read_data_dir("test")[3].path.write_text("not audio")
    code, out, err = run(*command.split())
    assert code == 3
    assert f"error: {clean[3].id}: " in err
    assert "1 of 24 recordings left out" in err
    assert (workspace / made).exists() if made else out
    if command.startswith("recognize"):
        assert [line.split()[0] for line in out.splitlines()] == [
            u.id for u in clean if u is not clean[3]
        ]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("recognize absent test", "absent: No such file"),
        ("recognize engine.wav test", "engine.wav: is not a robustjit model"),
        ("recognize model absent.wav", "absent.wav: No such file"),
        ("evaluate model test/audio", "test/audio: has no transcripts"),
        ("recognize model test --compensate magic", "--compensate must be one of"),
        ("recognize model test --noise blip.wav", "blip.wav: the audio is too short"),
        ("recognize model blip.wav", "blip.wav: the audio is too short"),
        ("train test -o nowhere/model", "its directory does not exist"),
        ("train test -o test", "is a directory"),
        ("train test -o model --lexicon dic", "missing from the lexicon: EIGHT (in synthetic"),
        ("mix test blip.wav --snr 0 -o out", "blip.wav: is digital silence"),
        ("mix test engine.wav --snr nan -o out", "snr must be a number"),
        ("mix test engine.wav --snr 0 -o test", "already exists"),
        ("evaluate model test --snr 5", "--snr needs a --noise"),
        ("evaluate model test --plot a.png", "--plot needs a --noise"),
        ("evaluate model test -o a.xls", "must end in .csv or .json"),
        ("evaluate model test -o nowhere/a.csv", "its directory does not exist"),
        ("enhance test out.wav", "not one audio file"),
        ("pitch test/wav.scp", "not one audio file"),
        ("score test dic", "no reference for ONE"),
    ],
)
def test_bad_input_gets_a_short_message_and_changes_nothing(run, workspace, command, message):
    io.write_audio("blip.wav", np.zeros(10), 16_000)
    (workspace / "dic").write_text("ONE W AH N")
    before = {path: path.stat().st_mtime_ns for path in workspace.rglob("*")}
    code, out, err = run(*command.split())
    assert (code, out) == (1, "")
    assert message in err
    assert len(err.splitlines()) <= 2
    assert {path: path.stat().st_mtime_ns for path in workspace.rglob("*")} == before


def test_mix_does_not_turn_a_missing_transcript_into_an_empty_one(run, workspace):
    text = workspace / "test" / "text"
    text.write_text(text.read_text().split("\n", 1)[1])
    code, _, err = run("mix", "test", "engine.wav", "--snr", 0, "-o", "out")
    assert code == 3
    assert "has no line in the text file" in err
    assert io.read_transcripts("out/text") == io.read_transcripts(text)


def test_score_counts_a_missing_hypothesis_as_deleted(run, workspace):
    (workspace / "ref").write_text("a ONE TWO\nb THREE\nc FOUR\n")
    (workspace / "hyp").write_text("c four five\na ONE TOO\n")
    code, out, err = run("score", "ref", "hyp")
    assert code == 0
    assert out.startswith("WER 75.00% (1 substitutions, 1 deletions, 1 insertions, 4 words)")
    assert "no hypothesis for b" in err


def test_the_demo_says_it_is_synthetic_and_shows_the_gain(run):
    code, out, _ = run("demo")
    rows = {name: values for name, *values in table(out)}
    assert code == 0
    assert "synthetic" in out
    assert list(rows) == list(compensate.METHODS)
    assert float(rows["jacobian"][1]) < 0.5 * float(rows["none"][1])


@pytest.mark.parametrize("stage", [1, 2, 3])
def test_interrupted_training_goes_on_from_its_last_stage(run, workspace, monkeypatch, stage):
    command, save = ["train", "test", "--components", 2, "-o"], Stages.save
    assert run(*command, "whole").code == 0
    before = set(workspace.iterdir())

    def interrupt(self, done, model):
        save(self, done, model)
        if done == stage:
            raise KeyboardInterrupt

    monkeypatch.setattr(Stages, "save", interrupt)
    assert run(*command, "model").code != 0
    assert len(set(workspace.iterdir()) - before) == 1
    assert f"stage{stage}" in run(*command, "model").err
    assert (workspace / "model").read_bytes() == (workspace / "whole").read_bytes()
    assert set(workspace.iterdir()) == before


def test_a_stage_of_other_settings_is_not_used(tmp_path, model):
    Stages(tmp_path / "model", [], "these").save(1, model)
    assert Stages(tmp_path / "model", [], "those").last() is None
    assert Stages(tmp_path / "model", [], "these").last()[0] == 1
