"""`hf:` as a MODEL, with a stand-in for the network that hears each tone as a letter."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest

from robustjit import acoustics, asr, io
from tests.ctc.spoken import LETTERS

RATE, HOP = 16_000, 320
SAID = "THE CUT SAT"


class ToneNetwork:
    """Token k is a tone of 100 k Hz. It has doubts about U, which might be A."""

    tokens, blank, tokenizer = tuple(LETTERS), 0, None
    hop, offset, context = HOP / RATE, 0.0, 0.5

    def __call__(self, samples, sample_rate):
        frames = np.reshape(samples[: len(samples) // HOP * HOP], (-1, HOP))
        levels = abs(np.fft.rfft(frames))[:, : 2 * len(LETTERS) : 2]
        logits = 15 * np.eye(len(LETTERS))[np.where(levels.max(1) > 8, levels.argmax(1), 0)]
        logits[:, LETTERS.index("A")] += 0.99 * logits[:, LETTERS.index("U")]
        return acoustics.Scores.from_matrix(logits)


def sung(text, pause=1.0):
    """A pause, and then each letter for 0.08 s, with 0.04 s after it."""
    times = np.arange(4 * HOP) / RATE
    tones = (np.sin(200 * np.pi * LETTERS.index(c) * times) for c in text.replace(" ", "|"))
    clean = np.concatenate(
        [np.zeros(round(pause * RATE)), *(np.pad(x, (0, 2 * HOP)) for x in tones)]
    )
    return 0.3 * clean + 1e-3 * np.random.default_rng(0).normal(size=len(clean))


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(io, "load_pretrained", {"some/model": ToneNetwork()}.__getitem__)
    io.write_audio("a.wav", sung(SAID), RATE)
    io.write_arpa("lm.arpa", asr.NGram({"the": -1, "cat": -2, "cut": -9, "sat": -2}))
    Path("pets.gram").write_text("public <a> = the (cat | dog) {pet} sat;")


def test_recognize_takes_a_language_model_and_the_searchs_settings(run):
    assert run("recognize", "hf:some/model", "a.wav") == (0, "a THE CUT SAT\n", "")
    command = "recognize", "hf:some/model", "a.wav", "--lm", "lm.arpa"
    assert run(*command, "--nbest", 2, "--export", "a.json").out == "a THE CAT SAT\n"
    assert [x["text"] for x in json.loads(Path("a.json").read_text())["a"]][1] == SAID
    assert run(*command, "--lm-weight", 0).out == "a THE CUT SAT\n"


def test_a_grammar_gives_tags_and_rejects_other_speech(run):
    io.write_audio("b.wav", sung("WE WILL GO HOME BY BUS"), RATE)
    command = "recognize", "hf:some/model", "a.wav", "b.wav", "--grammar", "pets.gram"
    order, other = map(json.loads, run(*command, "--json").out.splitlines())
    assert order["tags"] == [{"text": "pet", "words": ["cat"], "first": 1}]
    assert (order["words"][1]["start"], order["words"][1]["end"]) == (1.48, 1.8)
    assert other["words"] == []
    assert len(run(*command, "--reject", 0).out.split()) == 8


def test_long_files_and_standard_input_are_cut_at_their_pauses(run, monkeypatch):
    audio = np.concatenate([sung(SAID, 12), sung("NO", 12), sung("YES", 12), sung("", 2)])
    io.write_audio("long.wav", audio, RATE)
    assert run("recognize", "hf:some/model", "long.wav").out == f"long {SAID} NO YES\n"
    lines = run("recognize", "hf:some/model", "long.wav", "--segments").out
    starts = [int(line.split("-")[1]) for line in lines.splitlines()]
    assert starts == pytest.approx([1200, 2532, 3756], abs=2)
    with Path("long.wav").open() as piped:
        monkeypatch.setattr(sys, "stdin", piped)
        assert run("recognize", "hf:some/model", "-").out == lines.replace("long", "stdin")


def test_align_gives_words_and_tokens_across_windows_and_says_what_it_doubts(run):
    io.write_audio(
        "long.wav", np.concatenate([sung(SAID, 24.5), sung("AND SO ON AND ON", 20)]), RATE
    )
    Path("a.txt").write_text("The cut, sat.")
    done = run("align", "hf:some/model", "long.wav", "a.txt", "-o", "a.json")
    assert done.code == 0 and "not in the text: 45.8 to 47.7 s" in done.err
    found = json.loads(Path("a.json").read_text())["long"]
    assert found["duration"] == 47.74
    assert [(x["text"], x["start"]) for x in found["words"]] == [
        ("The", 24.5),
        ("cut", 24.98),
        ("sat", 25.46),
    ]
    assert [(x["text"], x["end"]) for x in found["words"][1]["phones"]] == [
        ("C", 25.1),
        ("U", 25.22),
        ("T", 25.3),
    ]
    Path("a.txt").write_text("Quickly, now")
    wrong = run("align", "hf:some/model", "a.wav", "a.txt", "-o", "a.TextGrid")
    assert wrong.code and "does not match" in wrong.err and Path("a.TextGrid").exists()


def test_evaluate_scores_it_clean_and_in_noise(run):
    io.write_data_dir("test", [asr.Utterance("a", sung(SAID), RATE, "the cat sat")])
    io.write_audio("hiss.wav", np.random.default_rng(0).normal(size=RATE) / 9, RATE)
    command = "evaluate", "hf:some/model", "test", "--noise", "hiss.wav", "--snr", 30
    assert run(*command).out.count("33.3") >= 2
    assert "33.3" not in run(*command, "--lm", "lm.arpa").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("recognize hf:some/model a.wav --compensate vts", "--compensate is for HMMs"),
        ("recognize hf:some/model a.wav --noise a.wav", "--noise is for HMMs"),
        ("recognize hf:some/model a.wav --adapt map", "--adapt is for HMMs"),
        ("recognize hf:some/model a.wav --grammar loop", "needs a --lexicon"),
        ("splice hf:some/model . --noise a.wav -o out", "only recognize, align and evaluate"),
    ],
)
def test_what_needs_hmms_is_refused(run, arguments, message):
    failed = run(*arguments.split())
    assert failed.code == 1 and message in failed.err
