"""Noise that changes, near-silence, and giving no words when there is no command."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.experiments.data import near_silence
from robustjit import InputError, adapt, asr
from robustjit._demo import noise

RATE = 16_000
DIGIT = "<d> = zero | oh | one | two | three | four | five | six | seven | eight | nine;"


@pytest.fixture(scope="module")
def digits(model):
    return asr.Recognizer(model.with_words(grammar=asr.Jsgf(f"public <n> = <d>+; {DIGIT}")))


def clatter(seconds, level, seed):
    """Three knocks a second."""
    random, knocks = np.random.default_rng(seed), np.zeros(seconds * RATE)
    for start in random.integers(len(knocks) - 3000, size=3 * seconds):
        knocks[start : start + 3000] += random.normal(size=3000) * np.exp(-np.arange(3000) / 500)
    return level * knocks


def with_clatter_after(utterance, seed):
    level = utterance.samples.std()
    samples = np.concatenate([utterance.samples, np.zeros(RATE // 4), clatter(3, level, seed)])
    hiss = np.random.default_rng(seed).normal(0, level / 30, len(samples))
    return replace(utterance, samples=samples + hiss)


def test_clatter_after_the_speech_adds_no_words(model, clean):
    heard = [with_clatter_after(each, seed) for seed, each in enumerate(clean[:8])]
    assert asr.evaluate(asr.Recognizer(model, reject=0), heard).insertions == 0
    assert asr.evaluate(asr.Recognizer(model, "vts"), heard).insertions > 8


def test_a_command_ends_while_the_clatter_goes_on(digits, clean):
    samples, stream = with_clatter_after(clean[1], 0).samples, asr.Stream(digits, RATE)
    deadline = round((digits.recognize(clean[1].samples, RATE).times[-1, 1] + 0.7) * RATE)
    later, (found,) = stream.step(samples[:deadline])
    assert found.words == clean[1].words
    later, more = later.step(samples[deadline:])
    assert more == later.finish()[1] == []
    pieces = []
    for chunk in np.array_split(samples, 97):
        stream, more = stream.step(chunk)
        pieces += more
    np.testing.assert_equal(pieces, [found])


def test_noise_alone_gives_no_words_and_teaches_nothing(model, digits):
    sounds = [each.samples[: 3 * RATE] for each in noise.noises(seed=2).values()]
    start, hiss = adapt.Mllr(), np.random.default_rng(0).normal(0, 0.003, 3 * RATE)
    for samples in *sounds, clatter(3, 0.1, 0) + hiss:
        assert replace(digits, reject=0).recognize(samples, RATE).words
        for recognizer in digits, asr.Recognizer(model):
            (found,) = recognizer.nbest(samples, RATE, 3)
            assert (found.words, found.tags, found.times.shape) == ((), (), (0, 2))
            assert recognizer.adapt(start, samples, RATE)[0] is start


@pytest.mark.parametrize("method", ["auto", "jacobian"])
def test_other_speech_is_rejected_and_the_threshold_orders_it(model, clean, method):
    grammar = asr.Jsgf("public <code> = six four six | nine eight;")
    recognizer = asr.Recognizer(model.with_words(grammar=grammar), method)
    accepted = [
        [k for k, each in enumerate(clean[:10]) if own.recognize(each.samples, RATE).words]
        for own in (replace(recognizer, reject=threshold) for threshold in (0, 0.5, 1))
    ]
    assert accepted == [list(range(10)), [1], []]


def test_a_list_always_gives_its_word(model, engine):
    listed = asr.Recognizer(model.with_words(grammar=asr.WordList("one two")), reject=1)
    assert len(listed.recognize(engine.samples[:RATE], RATE).words) == 1
    with pytest.raises(InputError, match="reject"):
        replace(listed, reject=1.5)


@pytest.mark.parametrize("change", ["dither", "gate", "fade"])
def test_near_silence_is_silence(model, clean, change):
    loud = [replace(each, samples=5 * each.samples) for each in clean[:8]]
    plain, changed = (
        asr.evaluate(asr.Recognizer(model), x) for x in (loud, near_silence.changed(loud, change))
    )
    assert changed.rate <= plain.rate


@pytest.mark.parametrize("gain", [1e-4, 1e-30])
def test_the_level_does_not_matter_however_faint(model, noisy, gain):
    recognizer, samples = asr.Recognizer(model), np.pad(noisy[1].samples, 4000)
    plain, faint = (recognizer.recognize(x * samples, RATE) for x in (1, gain))
    assert plain.words == faint.words == noisy[1].words
    np.testing.assert_allclose(plain.times, faint.times, atol=0.011)
    stream, found = asr.Stream(recognizer, RATE).step(gain * samples)
    assert [each.words for each in found + stream.finish()[1]] == [plain.words]


def test_trimmed_words_lose_nothing(model, clean):
    words = near_silence.trimmed(model, clean[:12])
    auto, none = (asr.evaluate(asr.Recognizer(model, name), words) for name in ("auto", "none"))
    assert auto.rate <= none.rate
