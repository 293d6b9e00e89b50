import pickle
from dataclasses import replace

import numpy as np
import pytest

from robustjit import InputError, InputWarning, asr, compensate, frontend, hmm

RATE = 16_000


def test_word_times_cover_the_sound_and_follow_a_delay(model, clean):
    recognizer, utterance = asr.Recognizer(model), clean[2]
    found = recognizer.recognize(utterance.samples, RATE)
    assert found.words == utterance.words
    assert (np.diff(found.times.ravel()) >= 0).all()
    sounding = np.flatnonzero(abs(utterance.samples) > 0.003)[[0, -1]] / RATE
    np.testing.assert_allclose(found.times.ravel()[[0, -1]], sounding, atol=0.06)

    delayed = np.concatenate([utterance.samples[:3200], utterance.samples])
    aligned = recognizer.align(delayed, RATE, " ".join(utterance.words).lower())
    assert aligned.words == utterance.words
    np.testing.assert_allclose(aligned.times, found.times + 0.2, atol=0.011)


def test_alignment_names_what_it_cannot_do(model, clean):
    recognizer = asr.Recognizer(model)
    with pytest.raises(InputError, match="not in the lexicon: TEN"):
        recognizer.align(clean[0].samples, RATE, "ONE TEN")
    with pytest.raises(hmm.ImpossibleSequenceError, match="too short for its transcript"):
        recognizer.align(clean[0].samples, RATE, ["SEVEN"] * 50)


def test_a_separate_noise_recording_replaces_the_lead_in(model, noisy):
    heard = []

    def spy(acoustic):
        inner = compensate.METHODS["jacobian"](acoustic)
        return lambda speech, noise: (heard.append(len(noise)), inner(speech, noise))[1]

    recognizer, utterance = asr.Recognizer(model, spy), noisy[1]
    noise = frontend.Audio(frontend.resample(utterance.samples[:8000], RATE, 48000), 48000)
    assert (
        recognizer.recognize(utterance.samples[8000:], RATE, noise=noise).words == utterance.words
    )
    recognizer.recognize(utterance.samples, RATE)
    replace(recognizer, lead_in=0.1).recognize(utterance.samples, RATE)
    assert heard == [48, 25, 10]
    with pytest.raises(InputError, match="noise: must be an Audio"):
        recognizer.recognize(utterance.samples, RATE, noise=noise.samples)
    with pytest.raises(InputError, match="noise: the audio is too short"):
        recognizer.recognize(utterance.samples, RATE, noise=frontend.Audio(np.ones(9), RATE))


@pytest.mark.parametrize("method", compensate.METHODS)
def test_digital_silence_is_silence(model, clean, method):
    recognizer = asr.Recognizer(model, method)
    for constant in 0.0, 0.25:
        found = recognizer.recognize(np.full(RATE, constant), RATE)
        assert (found.words, found.times.shape) == ((), (0, 2))
        assert np.isfinite(found.score)
    padded = np.pad(clean[1].samples, RATE)
    assert recognizer.recognize(padded, RATE).words == clean[1].words


def test_a_moment_of_zeros_before_the_noise_is_skipped(model, noisy):
    late = [replace(u, samples=np.pad(u.samples, (1600, 0))) for u in noisy]
    recognizer = asr.Recognizer(model)
    assert asr.evaluate(recognizer, late).rate < asr.evaluate(recognizer, noisy).rate + 0.05


def test_a_word_list_gives_one_word_even_when_the_beam_drops_it(model, clean):
    listed = asr.Recognizer(replace(model, grammar=asr.WordList("six seven")), beam=1.0)
    assert listed.recognize(clean[2].samples, RATE).words in [("SIX",), ("SEVEN",)]
    with pytest.raises(hmm.ImpossibleSequenceError, match="too short for anything"):
        listed.recognize(clean[0].samples[:1000], RATE)


def test_threads_and_pickling_change_nothing(model, noisy):
    recognizer = asr.Recognizer(model, "ss-jacobian", lm_weight=40)
    expected = asr.evaluate(recognizer, noisy).counts
    np.testing.assert_array_equal(asr.evaluate(recognizer, noisy, jobs=3).counts, expected)
    sent = pickle.loads(pickle.dumps(recognizer))
    np.testing.assert_equal(*(r.recognize(noisy[0].samples, RATE) for r in (sent, recognizer)))


def test_limits_and_mismatches_are_named(model, clean):
    recognizer = asr.Recognizer(model)
    with pytest.raises(InputError, match="lasts 1801 s; the limit is 1800 s"):
        recognizer.recognize(np.zeros(1801 * 1000), 1000)
    with pytest.warns(InputWarning, match="8000 Hz lacks the upper frequencies"):
        recognizer.recognize(frontend.resample(clean[0].samples, RATE, 8000), 8000)
    with pytest.raises(InputError, match="compensate must be one of none, ss"):
        asr.Recognizer(model, "magic")
    with pytest.raises(InputError, match="units that the model lacks: ZH"):
        replace(model, lexicon=asr.Lexicon({"ONE": "ZH"}))
    with pytest.raises(InputError, match="no word in common"):
        replace(model, grammar=asr.Bigram({"ZEBRA": -1.0}))
    with pytest.raises(InputError, match="could be the lexicon's US or us"):
        asr.Lexicon({"US": "Y UW EH S", "us": "AH S"}).spelling("Us")


def test_audio_that_lost_its_upper_frequencies_gets_a_warning(model, noisy, training):
    def narrowed(samples):
        return frontend.resample(frontend.resample(samples, 16000, 8000), 8000, 16000)

    with pytest.warns(InputWarning, match="nothing above about 4000 Hz"):
        asr.Recognizer(model).recognize(narrowed(noisy[0].samples), 16000)
    alike = [asr.Utterance(u.id, narrowed(u.samples), 16000, u.words) for u in training[:20]]
    trained = asr.train(alike, recipe=asr.Recipe(components=1, iterations=1))
    assert asr.Recognizer(trained).recognize(alike[0].samples, 16000).words  # and no warning
