"""The model that comes with the package, and the recipe that trained it."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from benchmarks.experiments import books, commands
from benchmarks.experiments.data import librispeech, orders
from robustjit import InputError, InputWarning, asr, compensate, frontend, io
from robustjit.io._english import load


@pytest.fixture(scope="module")
def recognizer():
    return asr.Recognizer(io.load_english())


@pytest.fixture(scope="module")
def speech(data):
    return librispeech.speech(data, "dev")[::8]


def test_the_model_is_small_and_has_the_whole_dictionary(recognizer):
    assert load.HMMS.stat().st_size < 8e6
    assert recognizer.model.lexicon.spelling("Zucchini") == "zucchini"
    assert recognizer.recognize(np.zeros(16_000), 16_000).words == ()


def test_without_the_extra_the_error_says_what_to_install(run, monkeypatch):
    monkeypatch.setattr(load, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r'pip install "\.\[english\]"'):
        io.load_english()
    code, _, err = run("recognize", "english", "any.wav")
    assert code != 0
    assert "[english]" in err
    assert io.load_english(asr.Lexicon({"go": "G OW"}), asr.WordLoop("go")).grammar.words == ("go",)


def test_a_file_named_english_comes_first(run, model_file, clean, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "english").write_bytes(model_file.read_bytes())
    io.write_audio("a.wav", clean[0].samples, clean[0].sample_rate)
    assert run("recognize", "english", "a.wav").out.split() == ["a", *clean[0].words]


def test_books_in_quiet_and_in_noise(data, recognizer, speech):
    assert asr.evaluate(recognizer, speech, jobs=2).rate < 0.143
    assert (
        asr.evaluate(recognizer, librispeech.in_noise(data, "dev", [10])[::8], jobs=2).rate < 0.21
    )
    assert books.confidence_area(recognizer, speech) > 0.84


@pytest.mark.parametrize("method", compensate.METHODS)
def test_every_named_method_works_with_it(recognizer, speech, method):
    said = min(speech, key=lambda each: len(each.words))
    model = recognizer.model.with_words(grammar=asr.WordLoop([x.lower() for x in said.words]))
    assert asr.evaluate(asr.Recognizer(model, method, reject=0), [said]).rate <= 0.25


@pytest.fixture(scope="module")
def coffee(data, recognizer):
    return asr.Recognizer(recognizer.model.with_words(grammar=orders.grammar(data)))


def test_orders_in_noise_whole_and_streamed(data, coffee):
    noises, grammar = [*orders.noises(data / "noise").values()], orders.grammar(data)
    spoken = orders.orders(data, tuning=True)[::3]
    heard = [orders.in_noise(order, noises[k % 5], 6) for k, order in enumerate(spoken)]
    whole = [coffee.recognize(order.samples, 16_000).words for order in heard]
    assert np.mean([*map(partial(orders.is_understood, grammar), heard, whole)]) > 0.88
    for order in heard[:20:5]:  # in the cafe, whose voices go on afterwards
        ((_, found),) = commands.as_they_come(coffee, order.samples)
        assert orders.is_understood(grammar, order, found.words)


def test_books_and_noise_are_no_orders(data, coffee, speech):
    alone = [orders.stretches(x, 1)[0] for x in orders.noises(data / "noise").values()]
    assert not any(coffee.recognize(x, 16_000).words for x in alone + [x.samples for x in speech])


def test_noise_alone_gives_the_trigram_no_words(data, recognizer):
    alone = [
        x for noise in orders.noises(data / "noise").values() for x in orders.stretches(noise, 3)
    ]
    assert [recognizer.recognize(x, 16_000).words for x in alone] == [()] * 15


def test_any_rate_and_channels_give_the_same_words(run, recognizer, speech, tmp_path):
    import soundfile

    samples = frontend.resample(speech[0].samples, 16_000, 44_100)
    soundfile.write(tmp_path / "my.wav", np.column_stack([samples, samples / 2]), 44_100)
    name, *words = run("recognize", "english", tmp_path / "my.wav").out.split()
    plain = recognizer.recognize(speech[0].samples, 16_000).words
    assert name == "my"
    assert asr.word_errors([plain], [words]).rate < 0.1


@pytest.mark.parametrize("rate", [8000, 16_000])
def test_telephone_speech_is_understood_with_a_warning(recognizer, speech, rate):
    calls = map(books.telephoned, speech[:8])
    calls = [
        replace(u, samples=frontend.resample(u.samples, 8000, rate), sample_rate=rate)
        for u in calls
    ]
    with pytest.warns(InputWarning):
        assert asr.evaluate(recognizer, calls).rate < 0.28


def test_the_recipe_for_hours_on_a_small_part(data, recognizer, speech):
    english = recognizer.model
    part = [
        r
        for r in librispeech.recordings(data, "train")
        if all(map(english.lexicon.spelling, r.words))
    ]
    recipe = asr.Recipe(components=4, iterations=2, across_words=True, normalize_speakers=True)
    model = asr.train(part[::10], english.lexicon, recipe=recipe, jobs=2)
    model = replace(model, grammar=english.grammar)
    assert asr.evaluate(asr.Recognizer(model), speech[:8], jobs=2).rate < 0.65
