"""Other words for a trained model, and what `recognize --export` writes of them."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from robustjit import InputError, asr, io

_UNIGRAMS = "-99 <s>\n-1 </s>\n-1 sicks\n-1 fore\n"
FILES = {
    "new.dic": "sicks S IH K S\nfore F OW R\nzen Z EH N\n",
    "new.lm": f"\\data\\\nngram 1=4\nngram 2=1\nngram 3=1\n\\1-grams:\n{_UNIGRAMS}"
    "\\2-grams:\n-0.5 sicks fore\n\\3-grams:\n-0.1 sicks fore sicks\n\\end\\\n",
    "new.gram": "public <a> = (sicks | zen) {first} fore sicks;",
    "rooms.gram": "public <room> = <d> {floor} (<d> <d>) {door};\n<d> = oh | four | six | seven;",
    "sixes.gram": "public <a> = (six | oh)+;",
    "broken.gram": "public <a> = six;\npublic <b> = (six;",
}


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch, model_file, noisy):
    monkeypatch.chdir(tmp_path)
    shutil.copy(model_file, "model")
    io.write_audio("a.wav", noisy[1].samples, noisy[1].sample_rate)
    for name, text in FILES.items():
        Path(name).write_text(text)


@pytest.mark.parametrize("options", ["", "--lm new.lm", "--grammar new.gram", "--grammar LOOP"])
def test_other_words_replace_the_models_own(run, noisy, options):
    options = "--lexicon", "new.dic", *options.split()
    assert run("recognize", "model", "a.wav", *options) == (0, "a sicks fore sicks\n", "")
    io.write_data_dir("test", [asr.Utterance("a", noisy[1].samples, 16000, "sicks fore sicks")])
    assert run("evaluate", "model", "test", *options, "-o", "table.json").code == 0
    assert json.loads(Path("table.json").read_text())[-1]["wer"] == 0


def test_a_new_lexicon_and_a_named_grammar_need_nothing_of_the_old_words(run, model):
    io.save_model("model", model.with_words(grammar=io.read_jsgf("rooms.gram")))
    _, out, _ = run("recognize", "model", "a.wav", "--lexicon", "new.dic", "--grammar", "list")
    assert len(out.split()) == 2
    assert run("recognize", "model", "a.wav").out == "a SIX FOUR SIX\n"


def test_the_searchs_settings_reach_it(run):
    command = "recognize", "model", "a.wav", "--grammar", "sixes.gram"
    assert run(*command).out == "a SIX OH SIX\n"
    assert run(*command, "--filler", "four", "--filler", "five").out == "a SIX SIX\n"
    for name, cap in ("narrow.json", 1), ("wide.json", 1000):
        run(*command, "--max-active", cap, "--export", name)
    narrow, wide = (json.loads(Path(f"{x}.json").read_text())["a"][0] for x in ("narrow", "wide"))
    assert narrow["score"] < wide["score"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--lm new.lm --grammar loop", "either --lm or --grammar"),
        ("--grammar absent.gram", "must be model, loop, list or a JSGF file"),
        ("--grammar broken.gram", "broken.gram: line 2"),
        ("--grammar new.gram", "not in the lexicon: "),
        ("--lm new.lm", "new.lm: the language model and the lexicon have no word in common"),
        ("--lm new.dic", "new.dic: "),
        ("--lexicon absent.dic", "absent.dic: "),
        ("--filler um", "not in the lexicon: um"),
        ("--nbest 2 --export a.ctm", "--nbest needs --export FILE.json"),
    ],
)
def test_bad_words_are_named(run, options, message):
    code, out, err = run("recognize", "model", "a.wav", *options.split())
    assert (code, out) == (1, "")
    assert message in " ".join(err.split())


@pytest.mark.parametrize("options", ["", "--segments", "--adapt mllr"])
def test_json_and_ctm_hold_the_same_words_times_and_confidences(run, options):
    command = "recognize", "model", "a.wav", "--grammar", "rooms.gram", *options.split()
    assert run(*command, "--export", "a.json", "--nbest", 3, "--beam", 1000).code == 0
    assert run(*command, "--export", "a.ctm", "--beam", 1000).code == 0
    best, *others = json.loads(Path("a.json").read_text())["a"]
    assert best["text"] == "SIX FOUR SIX"
    assert best["tags"] == [
        {"text": "floor", "words": ["SIX"], "first": 0},
        {"text": "door", "words": ["FOUR", "SIX"], "first": 1},
    ]
    assert others
    assert all(each["score"] < best["score"] and each["text"] != best["text"] for each in others)
    lines = [line.split() for line in Path("a.ctm").read_text().splitlines()]
    for line, word in zip(lines, best["words"], strict=True):
        assert (*line[:2], line[4]) == ("a", "1", word["word"])
        numbers = word["start"], word["end"] - word["start"], word["confidence"]
        np.testing.assert_allclose(np.array(line[2:4] + line[5:], float), numbers, atol=1.1e-3)


def test_a_recording_of_several_utterances_has_joined_hypotheses(run, noisy):
    pause = np.tile(noisy[1].samples[:4000], 4)
    io.write_audio("b.wav", np.tile(np.append(noisy[1].samples, pause), 3), 16000)
    io.write_audio("quiet.wav", pause, 16000)
    options = "--grammar rooms.gram --segments --export b.json --nbest 4 --beam 1000"
    assert run("recognize", "model", "b.wav", "quiet.wav", *options.split()).code == 0
    found, (nothing,) = json.loads(Path("b.json").read_text()).values()
    assert (nothing["words"], nothing["tags"]) == ([], [])
    assert found[0]["text"] == " ".join(["SIX FOUR SIX"] * 3)
    assert [tag["first"] for tag in found[0]["tags"]] == [0, 1, 3, 4, 6, 7]
    assert len({each["text"] for each in found}) == 4
    assert (np.diff([each["score"] for each in found]) <= 0).all()
    assert (np.diff([word["start"] for word in found[0]["words"]]) > 0).all()


@pytest.mark.parametrize("options", ["", "--segments"])
def test_json_lines_hold_what_is_exported_and_nothing_for_noise(run, noisy, options):
    io.write_audio("quiet.wav", np.tile(noisy[1].samples[:4000], 8), 16000)
    command = "recognize", "model", "a.wav", "quiet.wav", "--grammar", "rooms.gram"
    out = run(*command, "--json", "--export", "a.json", *options.split()).out
    said, *rest = map(json.loads, out.splitlines())
    assert said.pop("id").startswith("a")
    assert [said] == json.loads(Path("a.json").read_text())["a"]
    assert [(x["id"], x["words"]) for x in rest] == ([] if options else [("quiet", [])])
    assert run(*command).out == "a SIX FOUR SIX\nquiet\n"
    assert len(run(*command, "--reject", 0).out.split()) == 8


def test_any_word_stays_text_and_bad_confidences_write_nothing():
    found = asr.Hypothesis(('"é\\',), np.array([[0.5, 1.0]]), -3.0, np.array([0.25]), ())
    io.write_transcripts("a.json", {"a": found, "b": asr.Transcript(*found[:3])})
    written = json.loads(Path("a.json").read_text("utf-8"))
    assert written["b"][0]["words"] == [{"word": '"é\\', "start": 0.5, "end": 1.0}]
    assert written["a"][0]["words"][0]["confidence"] == 0.25
    for bad in found._replace(confidences=[np.nan]), found._replace(score=np.nan), []:
        with pytest.raises(InputError, match=r"confidences|score|no hypotheses"):
            io.write_transcripts("b.json", {"a": bad})
    assert not Path("b.json").exists()
