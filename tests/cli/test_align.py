import json
from pathlib import Path

import parselmouth
import pytest
from parselmouth.praat import call

from robustjit import io
from robustjit.frontend import resample


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch, clean):
    monkeypatch.chdir(tmp_path)
    io.write_audio("one.wav", resample(clean[1].samples, 16000, 44100), 44100)
    Path("one.txt").write_text('"Six," four\r\n\r\nsix.', "utf-16")


def tiers(path):
    """As Praat reads them, and where they end."""
    grid, found = parselmouth.read(str(path)), {}
    for tier in range(1, 1 + call(grid, "Get number of tiers")):
        kind = "interval" if call(grid, "Is interval tier", tier) else "point"
        places = range(1, 1 + call(grid, f"Get number of {kind}s", tier))
        labels = [call(grid, f"Get label of {kind}", tier, k) for k in places]
        found[call(grid, "Get tier name", tier)] = " ".join(filter(None, labels))
    return found, grid.xmax


def test_one_recording_in_each_format(run, model_file, clean):
    for output in "a.TextGrid", "a.ctm", "a.json":
        assert run("align", model_file, "one.wav", "one.txt", "-o", output) == (0, "", "")
    found, end = tiers("a.TextGrid")
    assert (list(found), found["words"]) == (["words", "phones"], "Six four six")
    assert found["phones"].startswith("S IH K S F")
    assert end == pytest.approx(len(clean[1].samples) / 16000, abs=1e-4)
    word = json.loads(Path("a.json").read_text())["one"]["words"][1]
    name, _, start, _, text, confidence = Path("a.ctm").read_text().splitlines()[1].split()
    assert (name, text, word["text"], word["phones"][0]["text"]) == ("one", "four", "four", "F")
    assert [float(start), float(confidence)] == pytest.approx(
        [word["start"], word["confidence"]], abs=1e-3
    )


def test_guessed_and_unspoken_words_and_the_plot(run, model_file):
    Path("one.txt").write_text('Six four six fix"$$')
    command = "align", model_file, "one.wav", "one.txt", "-o", "a.TextGrid"
    outcome = run(*command, "--plot", "a.svg")
    assert outcome.code == 0
    assert "guessed: fix F IH K S" in outcome.err
    assert "not spoken" in outcome.err
    assert tiers("a.TextGrid")[0]["unspoken"] == 'fix"$$'
    assert "<!-- four -->" in Path("a.svg").read_text()
    assert "not in the lexicon" in run(*command, "--no-guess").err


def test_a_folder_ends_with_its_doubtful_files_worst_first(run, model_file, clean):
    texts = {
        "a/good.TXT": b"6 4 6",
        "b/good.lab": b"0 10 sil\n10 20 SIX\n20 30 FOUR\n30 40 SIX\n",
        "extra.txt": b"six four six 777",
        "wrong.txt": b"nine one nine",
        "latin.txt": b"caf\xe9",
        "bare.md": b"",
    }
    for name, text in texts.items():
        Path("in", name).parent.mkdir(parents=True, exist_ok=True)
        Path("in", name).write_bytes(text)
        io.write_audio(Path("in", name).with_suffix(".flac"), clean[1].samples, 16000)
    outcome = run("align", model_file, "in", "-o", "out/grids", "--jobs", 2)
    assert outcome.code == 3
    assert {x.stem for x in Path("out/grids").iterdir()} == {"a-good", "b-good", "extra", "wrong"}
    assert tiers("out/grids/b-good.TextGrid")[0]["words"] == "SIX FOUR SIX"
    assert "save it as UTF-8" in outcome.err
    assert "bare: has no transcript" in outcome.err
    worst, other = outcome.err.split("the worst first:\n")[1].splitlines()[:2]
    assert worst.startswith("warning: wrong")
    assert "does not match" in worst
    assert other.startswith("warning: extra")
    assert "not spoken: 777" in other


def test_a_data_directory_whose_ids_are_paths(run, model_file):
    Path("data").mkdir()
    Path("data/wav.scp").write_text("../up ../one.wav\nplain ../one.wav\n")
    Path("data/text").write_text("../up SIX FOUR SIX\nplain SIX FOUR SIX\n")
    assert run("align", model_file, "data", "-o", "out").code == 0
    assert {x.name for x in Path("out").iterdir()} == {"%2E.%2Fup.TextGrid", "plain.TextGrid"}
    assert run("align", model_file, "data", "-o", "all.ctm").code == 0
    assert len(Path("all.ctm").read_text().splitlines()) == 6


def test_a_mismatch_fails_the_command(run, model_file):
    Path("one.txt").write_text("nine one nine")
    outcome = run("align", model_file, "one.wav", "one.txt", "-o", "a.json")
    assert outcome.code == 3
    assert "does not match" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("one.wav -o a.json", "needs a TEXT_FILE"),
        ("one.wav none.txt -o a.json", "none.txt"),
        ("one.txt one.wav -o a.json", "one.wav"),
        ("one.wav one.txt -o one.txt", "must end in"),
        (". one.txt -o out", "not a corpus"),
        (". -o a.TextGrid", "needs a folder"),
        (". -o one.txt/grids", "one.txt"),
    ],
)
def test_bad_arguments(run, model_file, arguments, message):
    outcome = run("align", model_file, *arguments.split())
    assert outcome.code == 1
    assert message in outcome.err
    assert sorted(path.name for path in Path().iterdir()) == ["one.txt", "one.wav"]


def test_an_exported_text_grid_spans_the_recording(run, model_file, clean):
    assert run("recognize", model_file, "one.wav", "--export", "a.TextGrid").code == 0
    assert tiers("a.TextGrid")[1] == pytest.approx(len(clean[1].samples) / 16000, abs=1e-4)
