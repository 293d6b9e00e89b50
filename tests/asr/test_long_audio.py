"""Long and live audio, through the library and through `recognize`."""

import io as memory
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import soundfile

from benchmarks.experiments.data import long_audio
from robustjit import InputError, adapt, asr, io
from robustjit._demo import noise
from robustjit.asr._streaming.endpointing import LONGEST, Segmenter
from robustjit.frontend import Audio

RATE = 16_000


@pytest.fixture(scope="module")
def recording(clean):
    return Audio(long_audio.recording(clean, list(noise.noises(seed=2).values()), 15), RATE)


def words(transcripts):
    return [word for found in transcripts for word in found.words]


def error_rate(clean, found):
    return asr.word_errors([words(clean)], [found]).rate


def test_utterances_are_found_with_their_times(model, clean, recording):
    found = list(long_audio.transcripts(asr.Recognizer(model), recording))
    assert error_rate(clean, words(found)) < 0.1
    edges = np.cumsum([0] + [len(each.samples) / RATE + 0.4 for each in clean])
    turns = [np.unique(np.searchsorted(edges, each.times)) for each in found]
    assert np.mean([len(turn) == 1 for turn in turns]) > 0.8
    assert (np.diff(np.concatenate([each.times.ravel() for each in found])) >= -1e-9).all()


def test_an_utterance_comes_out_within_a_second_of_its_end(model, noisy, engine):
    stream = asr.Stream(asr.Recognizer(model), RATE)
    pause = np.tile(noisy[1].samples[:4000], 3)
    later, found = stream.step(np.concatenate([noisy[1].samples, pause]))
    assert words(found) == list(noisy[1].words)
    assert later.finish()[1] == stream.finish()[1] == []  # and the first is as it was


@pytest.mark.parametrize("method", ["auto", "ss-jacobian"])
def test_partial_words_grow_while_an_utterance_is_spoken(model, noisy, method):
    said = max(noisy, key=lambda utterance: len(utterance.words))
    samples = np.concatenate([said.samples, np.tile(said.samples[:4000], 4)])
    stream, partials = asr.Stream(asr.Recognizer(model, method), RATE, partials=True, nbest=2), []
    for chunk in np.array_split(samples, 60):
        stream, found = stream.step(chunk)
        if found:
            break
        partials += [stream.partial] if stream.partial else []
    assert len({partial.words for partial in partials}) >= len(said.words) - 1
    assert partials[-1].words == found[0].words == stream.hypotheses[0][0].words
    np.testing.assert_allclose(partials[-1].times, found[0].times, atol=0.05)
    assert stream.partial is None
    assert stream.step([])[0].hypotheses == []


@pytest.mark.parametrize("levels", [(0, 0), (0.01, 0.01), (0.001, 0.1), (0.1, 0.001), (0, 0.1)])
def test_noise_alone_holds_no_words_even_if_it_steps(model, levels):
    samples = np.repeat(levels, 5 * RATE) * np.random.default_rng(0).normal(size=10 * RATE)
    assert list(long_audio.transcripts(asr.Recognizer(model), Audio(samples, RATE))) == []


def test_a_change_of_noise_within_an_utterance_is_placed(clean):
    samples = np.pad(clean[2].samples, RATE)
    middle, hiss = len(samples) // 2, np.random.default_rng(0).normal(size=len(samples))
    samples += hiss * samples.std() * np.where(np.arange(len(samples)) < middle, 0.3, 0.03)
    (segment,) = [segment for _, segment in Segmenter.at(RATE).step(samples) if segment]
    assert segment.start + segment.change == pytest.approx(middle / RATE, abs=0.1)


def test_sound_with_no_pause_is_cut_and_none_of_it_lost():
    swell = 1.05 + np.sin(2 * np.pi * 4 * np.arange(50 * RATE) / RATE)
    samples = swell * np.random.default_rng(0).normal(size=len(swell))
    steps = list(Segmenter.at(RATE).step(samples))
    segments = [*(segment for _, segment in steps if segment), steps[-1][0].finish()]
    assert max(len(each.samples) for each in segments) <= (LONGEST + 0.2) * RATE
    np.testing.assert_array_equal(np.concatenate([each.samples for each in segments]), samples)


def test_memory_does_not_grow_with_the_length(model, recording):
    recognizer, start = asr.Recognizer(model), Audio(recording.samples[: 10 * RATE], RATE)
    peaks = []
    for times in 1, 2, 20:  # the first compiles
        tracemalloc.start()
        assert sum(1 for _ in long_audio.transcripts(recognizer, start, times)) >= times
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.3 * peaks[1]


def test_a_stream_learns_unless_told_not_to(model, recording):
    start, recognizer = adapt.Mllr(), asr.Recognizer(model)
    for learning in True, False:
        stream = asr.Stream(recognizer, RATE, adaptation=start, learning=learning)
        assert (stream.step(recording.samples[: 10 * RATE])[0].adaptation is start) != learning


def test_bad_chunks_are_named(model):
    stream = asr.Stream(asr.Recognizer(model), RATE)
    with pytest.raises(InputError, match=r"samples\[1\] is NaN"):
        stream.step([0.0, np.nan])
    with pytest.raises(InputError, match="one channel"):
        stream.step(np.zeros((160, 2)))
    with pytest.raises(InputError, match="sample_rate"):
        asr.Stream(stream.recognizer, 16)


def test_a_long_file_is_streamed(run, tmp_path, model, model_file, clean, recording):
    path = tmp_path / "talk.wav"
    soundfile.write(path, np.column_stack([recording.samples] * 2), RATE, "DOUBLE")
    expected = words(long_audio.transcripts(asr.Recognizer(model), recording))
    assert run("recognize", model_file, path) == (0, f"talk {' '.join(expected)}\n", "")
    lines = [
        line.split() for line in run("recognize", model_file, path, "--segments").out.splitlines()
    ]
    assert [word for line in lines for word in line[1:]] == expected
    assert len({line[0] for line in lines}) == len(lines) > 10
    whole = asr.Utterance("talk", *recording, expected)
    assert asr.evaluate(asr.Recognizer(model), [whole]).rate == 0


@pytest.mark.parametrize("kind", ["WAV", "RAW"])
def test_standard_input_is_recognised_before_it_ends(tmp_path, model, model_file, noisy, kind):
    samples, audio = (
        np.append(noisy[1].samples, np.tile(noisy[1].samples[:4000], 12)),
        memory.BytesIO(),
    )
    soundfile.write(audio, samples, RATE, "PCM_16", format=kind)
    options = ["--adapt", "map", "--save-state", tmp_path / "state"]
    options += ["--raw-rate", str(RATE)] * (kind == "RAW")
    command = [sys.executable, "-m", "robustjit", "recognize", model_file, "-", *options]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(audio.getvalue()[:-2000])
        process.stdin.flush()
        name, *found = process.stdout.readline().decode().split()
    assert (process.returncode, tuple(found)) == (0, noisy[1].words)
    assert name.startswith("stdin-00000")
    assert isinstance(io.load_adaptation(tmp_path / "state", model)[""], adapt.Map)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("- a.wav", "only once"),
        ("- --passes 2 --adapt map", "only once"),
        ("- --export a.ctm", "needs files"),
    ],
)
def test_standard_input_has_its_rules(run, model_file, options, message):
    code, _, err = run("recognize", model_file, *options.split())
    assert code == 1
    assert message in err
