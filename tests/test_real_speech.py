"""The accuracy and memory targets, on real recordings. docs/figures.md gives the protocol."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.experiments import adaptation, compensation, enhancement
from benchmarks.experiments.data import an4, digits, fda, fsdd, long_audio
from robustjit import adapt, asr, discrete, frontend, io, pitch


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
    assert abs(wer("jacobian") - wer("none")) <= 2
    assert wer("auto") <= min(wer("none"), 8.3)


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
    assert wer("log-add", 10) <= 30
    assert wer("jacobian", 10) <= min(33, 0.6 * wer("none", 10))


def test_auto_in_any_noise(data, trained, wer):
    recognizer, usual = asr.Recognizer(trained[0]), an4.noisy(data, 10)

    def rate(sets):
        return 100 * compensation.over(recognizer, sets, os.cpu_count()).rate

    ours, clean, noisy = rate(usual), wer("none"), wer("none", 10)
    assert ours <= 18
    assert noisy - ours >= 0.82 * (noisy - clean)
    assert wer("auto", 0) <= 45
    assert abs(rate(compensation.trimmed(usual)) - ours) <= 3
    for gain in -20, 20:
        assert abs(rate(compensation.amplified(usual, gain)) - ours) <= 1.5
    joined = long_audio.errors(
        recognizer, an4.speech(data, "test"), compensation.one_recording(data)
    )
    assert abs(100 * joined.rate - ours) <= 3


def test_enhancement_beside_noisereduce(data):
    scores = {
        name: enhancement.quality(enhancement.ENHANCERS[name], enhancement.pairs(data))
        for name in ("auto", "input", "noisereduce", "noisereduce, given the noise")
    }
    ratio, intelligibility = scores.pop("auto")
    others = np.max(list(scores.values()), axis=0)
    assert ratio >= others[0] + 3
    assert intelligibility >= others[1]


def test_splice_on_an4(data, trained, wer):
    front_end, noises = trained[0].acoustic.front_end, [*an4.noises(data).values()]
    enhancer = asr.train_splice(front_end, an4.speech(data, "train"), noises)
    clean, noisy = wer("none"), wer("none", 10)
    assert wer("none", splice=enhancer) <= clean + 1.5
    assert noisy - wer("none", 10, enhancer) >= 0.7 * (noisy - clean)


def test_an4_trains_in_under_a_gigabyte(trained):
    assert trained[1] < 10**9


def test_whole_word_digits_of_an_unheard_speaker(data):
    recordings = io.read_data_dir(data / "fsdd" / "train")
    model = asr.train(entry.load() for entry in recordings[::3] if entry.speaker != "theo")
    recognizer = asr.Recognizer(replace(model, grammar=asr.WordList(model.grammar.words)), "none")
    unheard = (entry.load() for entry in recordings if entry.speaker == "theo")
    assert model.acoustic.front_end.sample_rate == 8000
    assert asr.evaluate(recognizer, unheard).rate < 0.2


def test_discrete_hmms_from_a_few_digits(data):
    five, twenty = (list(fsdd.splits(data, count, 2)) for count in (5, 20))
    default = fsdd.score(discrete.Recipe(), twenty)
    floors = (discrete.Recipe(per_frame=1, smoothing="floor", strength=m) for m in (2.5, 3))
    assert default.right >= max(67, *(fsdd.score(floor, twenty).right + 4 for floor in floors))
    assert default.unrecognisable == 0
    assert fsdd.score(discrete.Recipe(), five).right >= 64


@pytest.fixture(scope="module")
def sentences(data):
    return fda.sentences(data, [*fda.TUNING, *fda.HELD_OUT])


def test_pitch_of_clean_speech(sentences):
    ours, praat = fda.errors(pitch.track, sentences), fda.errors(fda.praat, sentences)
    assert ours.gross < min(2.1, praat.gross)
    assert ours.voicing <= praat.voicing


def test_pitch_in_noise(data, sentences):
    loud, fair = fda.noisy(data, sentences, 0), fda.noisy(data, sentences, 10)
    assert fda.errors(pitch.track, loud).gross <= fda.errors(fda.praat, loud).gross / 2
    assert fda.errors(pitch.track, fair).voicing <= fda.errors(fda.praat, fair).voicing


@pytest.mark.parametrize("rate", [8000, 16000, 44100])
def test_pitch_at_other_rates(sentences, rate):
    def gross(method):
        tracks = (
            pitch.track(frontend.resample(s.samples, fda.RATE, rate), rate, method)
            for s in sentences
        )
        return fda.score(sentences, tracks).gross

    assert gross("auto") < 2.1 < gross("hough") < 4 < gross("cepstrum") < 10
