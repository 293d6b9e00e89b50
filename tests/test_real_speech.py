"""The accuracy and memory targets, on real recordings. docs/figures.md gives the protocol."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.experiments import adaptation, compensation
from benchmarks.experiments.data import an4, digits, long_audio
from robustjit import adapt, asr, io


@pytest.fixture(scope="module")
def trained(data, tmp_path_factory):
    """The model that the command makes from AN4, and that process's peak memory in bytes."""
    folder, path = data / "an4", tmp_path_factory.mktemp("an4") / "an4.model"
    options = ["-o", path, "--lexicon", folder / "an4.dic", "--lm", folder / "an4.lm"]
    # A process inherits its parent's peak, so a small one in between does the measuring.
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-m", "robustjit", "train", folder / "train", *options]
    peak = int(subprocess.check_output([sys.executable, "-c", measure, *command]))
    return io.load_model(path), peak * (1 if sys.platform == "darwin" else 1024)


@pytest.fixture(scope="module")
def wer(data, trained):
    clean = an4.speech(data, "test")
    noises = an4.noises(data).values()

    def wer(method, snr=None, splice=None):
        recognizer = asr.Recognizer(trained[0], method, splice=splice)
        sets = (
            [clean] if snr is None else [[asr.add_noise(u, n, snr) for u in clean] for n in noises]
        )
        return 100 * np.mean([asr.evaluate(recognizer, s, jobs=os.cpu_count()).rate for s in sets])

    return wer


def test_an4_clean(wer):
    assert wer("none") <= 10
    assert wer("jacobian") <= 11
    assert wer("auto") <= 8.3


def test_an4_with_two_passes_of_mllr(data, trained):
    recognizer, speakers = asr.Recognizer(trained[0], "none"), an4.by_speaker(data, "test")
    assert adaptation.speakers_afresh(recognizer, adapt.Mllr(), speakers, passes=2).rate <= 0.08


def test_adaptation_pays_on_the_digit_stream(data):
    counts = []
    for trial in digits.trials(data)[::4]:
        recognizer = asr.Recognizer(digits.model(data, trial.heard))
        utterances = list(digits.stream(data, trial, 15))
        states = None, adapt.Map(), adapt.Reinforced()
        counts.append([digits.errors(recognizer, state, utterances).rate for state in states])
    unadapted, *adapted = np.mean(counts, axis=0)
    assert max(adapted) <= 0.88 * unadapted


def test_an4_at_10_db(wer):
    assert wer("log-add", 10) <= 24.5
    assert wer("jacobian", 10) <= 24.5


def test_auto_in_any_noise(data, trained, wer):
    recognizer, usual = asr.Recognizer(trained[0]), an4.noisy(data, 10)

    def rate(sets):
        return 100 * compensation.over(recognizer, sets, os.cpu_count()).rate

    assert rate(usual) <= 17
    assert wer("auto", 0) <= 44.5
    assert rate(compensation.trimmed(usual)) <= 17.5
    for gain in -20, 20:
        assert rate(compensation.amplified(usual, gain)) <= 17
    joined = long_audio.errors(
        recognizer, an4.speech(data, "test"), compensation.one_recording(data)
    )
    assert 100 * joined.rate <= 17.7


def test_splice_on_an4(data, trained, wer):
    front_end, noises = trained[0].acoustic.front_end, [*an4.noises(data).values()]
    enhancer = asr.train_splice(front_end, an4.speech(data, "train"), noises)
    assert wer("none", splice=enhancer) <= 10.4
    assert wer("none", 10, enhancer) <= 19.6


def test_an4_trains_in_under_a_gigabyte(trained):
    assert trained[1] < 10**9


def test_whole_word_digits_of_an_unheard_speaker(data):
    recordings = io.read_data_dir(data / "fsdd" / "train")
    model = asr.train(entry.load() for entry in recordings[::3] if entry.speaker != "theo")
    recognizer = asr.Recognizer(replace(model, grammar=asr.WordList(model.grammar.words)), "none")
    unheard = (entry.load() for entry in recordings if entry.speaker == "theo")
    assert model.acoustic.front_end.sample_rate == 8000
    assert asr.evaluate(recognizer, unheard).rate < 0.2
