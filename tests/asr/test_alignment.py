import itertools
import pickle

import numpy as np
import pytest

from benchmarks.experiments.data.long_reading import long_reading
from robustjit import InputError, InputWarning, asr, compensate
from robustjit._demo import speech
from robustjit.asr._alignment.boundaries import expected_starts
from robustjit.frontend import FrontEnd

RATE = speech.RATE


@pytest.fixture(scope="module")
def aligner(model):
    return asr.Aligner(model)


def times(alignment):
    return np.array([word[1:3] for word in alignment.words])


def joined(utterances):
    return np.concatenate([u.samples for u in utterances]), [w for u in utterances for w in u.words]


def separately(aligner, utterances):
    starts = np.cumsum([0, *(len(u.samples) for u in utterances)]) / RATE
    found = (times(aligner.align(u.samples, RATE, u.words)) for u in utterances)
    return np.concatenate([own + start for own, start in zip(found, starts, strict=False)])


def test_phones_fill_their_words_which_lie_where_they_are_recognised(aligner, model, noisy):
    recognizer = asr.Recognizer(model)
    for utterance in noisy[:8]:
        found = aligner.align(utterance.samples, RATE, utterance.words)
        plain = recognizer.align(utterance.samples, RATE, utterance.words)
        assert np.median(abs(times(found) - plain.times)) < 0.04
        assert (found.duration, found.doubts) == (len(utterance.samples) / RATE, ())
        for word in found.words:
            edges = [word.start, *(time for phone in word.phones for time in phone[1:3]), word.end]
            assert edges[::2] == edges[1::2]
            assert (np.diff(edges[::2]) > 0).all()
            assert tuple(x.text for x in word.phones) in model.lexicon.pronunciations[word.text]
    assert pickle.loads(pickle.dumps(found)) == found


def test_expected_starts_are_the_mean_over_all_paths():
    log_obs = 10 * np.random.default_rng(0).normal(size=(7, 3))
    starts = np.array([(0, *pair) for pair in itertools.combinations(range(1, 7), 2)])
    paths = [np.arange(3).repeat(np.diff(own, append=7)) for own in starts]
    weights = np.exp([0.1 * log_obs[np.arange(7), path].sum() for path in paths])
    np.testing.assert_allclose(expected_starts(log_obs), weights @ starts / weights.sum())


@pytest.mark.parametrize("method", compensate.METHODS)
def test_any_compensation(model, aligner, clean, method):
    heard = clean[0].samples, RATE, clean[0].words
    found = asr.Aligner(model, method).align(*heard)
    assert np.median(abs(times(found) - times(aligner.align(*heard)))) < 0.03


def test_the_level_does_not_matter(aligner, clean):
    loud, faint = (aligner.align(x * clean[1].samples, RATE, "646") for x in (1, 1e-4))
    assert abs(times(loud) - times(faint)).max() < 0.02


@pytest.mark.parametrize("settings", [{"pitch": "auto"}, {"normalization": "mean", "hop": 0.015}])
def test_other_front_ends(aligner, training, clean, settings):
    recipe, front_end = asr.Recipe(components=1, iterations=2), FrontEnd(8000, **settings)
    model = asr.train(training[:40], speech.LEXICON, front_end=front_end, recipe=recipe)
    found = asr.Aligner(model).align(clean[1].samples, RATE, clean[1].words)
    assert np.median(abs(times(found) - separately(aligner, clean[1:2]))) < 0.05


def test_whole_word_models(training, clean):
    model = asr.train(training[:40], recipe=asr.Recipe(components=1, iterations=2))
    found = asr.Aligner(model).align(clean[0].samples, RATE, clean[0].words)
    assert [word.phones[0].text for word in found.words] == list(clean[0].words)
    with pytest.raises(InputError, match=r"not in the lexicon: eleven; .* whole words"):
        asr.Aligner(model).align(clean[0].samples, RATE, "eleven")


@pytest.mark.parametrize("sound", ["engine", "chord", "zeros"])
def test_sound_before_the_speech_moves_no_word(aligner, clean, engine, sound):
    samples, words = joined(clean[:3])
    chord = np.sin(np.outer([0.1, 0.13, 0.4], np.arange(10 * RATE))).sum(axis=0)
    intro = {"engine": np.resize(engine.samples, 10 * RATE), "chord": chord}.get(sound, 0 * chord)
    intro = intro * samples.std() / (intro.std() or 1)
    found = aligner.align(np.append(intro, samples), RATE, words)
    assert abs(times(found) - 10 - times(aligner.align(samples, RATE, words))).max() < 0.1


def test_the_plain_search_waits_out_talk_before_the_speech(model, clean):
    (samples, words), recognizer = joined(clean[:6]), asr.Recognizer(model, "none")
    intro = joined(clean[6:9])[0][::-1]
    moved = recognizer.align(np.append(intro, samples), RATE, words)
    exact = asr.Recognizer(model, "none", beam=np.inf).align(np.append(intro, samples), RATE, words)
    np.testing.assert_array_equal(moved.times, exact.times)


def test_talk_that_is_not_in_the_text_is_skipped(aligner, clean):
    others = [u for u in clean if not {*u.words} & {*clean[1].words}][:3]
    samples, _ = joined([*others, clean[1]])
    start = (len(samples) - len(clean[1].samples)) / RATE
    found = aligner.align(samples, RATE, clean[1].words)
    assert abs(times(found) - start - separately(aligner, clean[1:2])).max() < 0.1
    assert sum(b - a for a, b in found.skipped) > start / 2
    assert found.doubts[0].startswith("sound that is not in the text")


@pytest.mark.parametrize("place", [0, 2, 100])
def test_words_that_were_not_spoken_are_marked(aligner, clean, place):
    samples, words = joined(clean[:3])
    found = aligner.align(samples, RATE, [*words[:place], "Seven-seven", "007", *words[place:]])
    unspoken = [word for word in found.words if not word.spoken]
    assert [(w.text, w.end - w.start, w.phones) for w in unspoken] == [
        ("Seven-seven", 0, ()),
        ("007", 0, ()),
    ]
    assert found.doubts[0].startswith("not spoken: Seven-seven")
    rest = np.array([word[1:3] for word in found.words if word.spoken])
    assert abs(rest - times(aligner.align(samples, RATE, words))).max() < 0.1


def test_a_text_of_other_audio_is_reported(aligner, clean):
    assert clean[1].words == ("SIX", "FOUR", "SIX")
    for samples, text in (
        (clean[1].samples, "nine one nine"),
        (clean[1].samples, "nine " * 3000),
        (np.zeros(RATE), "six four six"),
        (clean[1].samples[:400], "six four six"),
    ):
        with pytest.warns(InputWarning, match="does not match the audio"):
            found = aligner.align(samples, RATE, text)
        assert (found.matches, len(found.words)) == (False, len(text.split()))


def test_a_long_recording_with_noise_and_wrong_words(aligner, training, engine):
    reading = long_reading(training, [engine])
    assert len(reading.utterance.samples) > 130 * RATE
    found = aligner.align(reading.utterance.samples, RATE, reading.utterance.words)
    alone = [separately(aligner, [u]) + at for u, at in zip(training, reading.starts, strict=True)]
    kept = reading.origins >= 0
    errors = abs(times(found)[kept] - np.concatenate(alone)[reading.origins[kept]]).max(axis=1)
    assert (errors < 0.1).mean() > 0.95
    assert found.duration == pytest.approx(len(reading.utterance.samples) / RATE)
    assert (np.diff(times(found).ravel()) >= 0).all()


def test_the_place_is_found_after_pages_that_were_not_read(aligner, clean):
    (_, before), (_, after), (samples, _) = joined(clean[:8]), joined(clean[8:]), joined(clean)
    with pytest.warns(InputWarning, match="does not match"):
        found = aligner.align(samples, RATE, [*before, *["seven-seven-seven"] * 500, *after])
    read = np.delete(times(found), slice(len(before), -len(after)), axis=0)
    assert (abs(read - separately(aligner, clean)).max(axis=1) < 0.1).mean() > 0.9


def test_a_word_with_no_pronunciation_takes_its_sound(aligner, clean):
    found = aligner.align(clean[1].samples, RATE, "six 四 six")
    assert abs(times(found) - separately(aligner, clean[1:2])).max() < 0.15
    assert (found.words[1].phones, found.doubts[0][:19]) == ((), "no pronunciation: 四")


def test_bad_input(aligner, model, clean):
    samples = clean[1].samples
    for arguments, message in (
        ((samples, RATE, " ... [music] "), "no words"),
        ((samples, RATE, None), "text"),
        ((samples, RATE, [6]), "text"),
        ((samples, RATE, "six" * 40), "over 100 characters"),
        ((samples[:10], RATE, "six"), "too short"),
        (([], RATE, "six"), "samples"),
        ((np.append(samples, np.nan), RATE, "six"), "samples"),
        ((samples, 0, "six"), "sample_rate"),
    ):
        with pytest.raises(InputError, match=message):
            aligner.align(*arguments)
    with pytest.raises(InputError, match="not in the lexicon: Fix"):
        asr.Aligner(model, guess=False).align(samples, RATE, "Fix four six")
    with pytest.raises(InputError, match="compensate"):
        asr.Aligner(model, "magic")
    with pytest.raises(InputError, match="the audio lasts"):
        asr.plot_alignment(aligner.align(samples, RATE, "646"), samples[:9000], RATE)
