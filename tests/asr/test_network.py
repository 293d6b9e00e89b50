"""Training a network, and recognising with it."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from robustjit import InputError, InputWarning, acoustics, adapt, asr, io
from robustjit._demo import speech
from robustjit.asr._training.network import optimizer, schedule
from robustjit.asr._training.network import train as trainer

pytestmark = pytest.mark.filterwarnings("ignore:a network needs at least")

RATE = 16_000
TINY = asr.NetworkRecipe(channels=8, layers=1, epochs=3)


def weights(model):
    return model.acoustic.tdnn.weights


@pytest.fixture
def short_stages(monkeypatch):
    monkeypatch.setattr(schedule, "_STAGE", 3)


@pytest.fixture(scope="module")
def trained(model, training):
    recipe, losses = asr.NetworkRecipe(channels=48, layers=3, epochs=60), []
    with pytest.warns(InputWarning, match=r"at least 30 minutes of speech, and this has \d\.\d"):
        own = asr.train_network(model, training, recipe=recipe, on_loss=lambda *x: losses.append(x))
    return own, losses


def test_it_learns_to_recognise_in_a_noise_it_never_heard(trained, clean, noisy):
    model, losses = trained
    assert losses[-1][0] == losses[-1][1]
    assert losses[-1][3] < 0.3
    for method in "network", "auto":
        assert asr.evaluate(asr.Recognizer(model, method), clean + noisy).rate <= 0.05
    alone = asr.Recognizer(model, acoustics=acoustics.Network(model.acoustic))
    assert asr.evaluate(alone, clean).rate <= 0.1


def test_every_job_works_with_it(trained, noisy, engine):
    recognizer = asr.Recognizer(trained[0], "network")
    audio, said = (noisy[1].samples, RATE), noisy[1].words
    (best, *_), aligned = recognizer.nbest(*audio, 3), recognizer.align(*audio, said)
    assert best.words == said
    np.testing.assert_allclose(best.times, aligned.times, atol=0.15)
    state, found = recognizer.adapt(adapt.Map(), *audio)
    assert recognizer.recognize(*audio, adaptation=state).score > found.score
    for adaptation in None, state:
        stream = asr.Stream(recognizer, RATE, partials=True, adaptation=adaptation)
        stream, found = stream.step(audio[0])
        assert [each.words for each in found + stream.finish()[1]] == [said]
    for nothing in engine.samples[: 3 * RATE], np.zeros(RATE), np.zeros(400):
        assert recognizer.recognize(nothing, RATE).words == ()


@pytest.mark.parametrize(("hours", "method"), [(10.0, "auto"), (0.0, "network")])
def test_only_with_hours_of_speech_is_it_the_default(model, training, monkeypatch, hours, method):
    monkeypatch.setattr(trainer, "_ALONE", hours)
    own = asr.train_network(model, training[:9], recipe=TINY)
    found = (asr.Recognizer(own, x).recognize(training[0].samples, RATE) for x in (None, method))
    np.testing.assert_equal(*found)


def test_it_is_saved_with_the_model(trained, noisy, tmp_path):
    io.save_model(tmp_path / "a.model", trained[0])
    models = trained[0], io.load_model(tmp_path / "a.model")
    np.testing.assert_equal(*(vars(each.acoustic.tdnn) for each in models))


def test_the_seed_alone_decides_the_result(model, training, engine, short_stages):
    stages = []
    first = asr.train_network(model, training, recipe=TINY, on_stage=lambda *x: stages.append(x))
    assert len(stages) >= 2
    for same in {"jobs": 2}, {"resume": stages[1]}:
        again = asr.train_network(model, iter(training), recipe=TINY, **same)
        np.testing.assert_equal(weights(again), weights(first))
    for other in {"recipe": replace(TINY, seed=1)}, {"recipe": TINY, "noises": [engine]}:
        assert (
            weights(asr.train_network(model, training, **other)).first != weights(first).first
        ).any()


def test_a_loss_that_turns_nan_stops_the_run_after_a_good_stage(
    model, training, short_stages, monkeypatch
):
    stages = []

    def spoil(*stage):
        stages.append(stage)
        monkeypatch.setattr(optimizer, "RATE", np.nan)

    with pytest.raises(FloatingPointError, match="NaN in stage 2"):
        asr.train_network(model, training, recipe=TINY, on_stage=spoil)
    assert [done for done, _ in stages] == [1]
    assert np.isfinite(weights(stages[0][1]).hidden).all()


def test_more_speech_takes_no_more_memory(model, training):
    def peak(copies):
        tracemalloc.start()
        asr.train_network(model, training * copies, recipe=replace(TINY, epochs=0.5 / copies))
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    spectra = sum(len(each.samples) for each in training) / 160 * 257  # bytes of one copy
    assert peak(6) - peak(1) < spectra


def test_whole_speakers_are_held_out():
    store = trainer.Store(None)
    store.frames, store.speakers = [100] * 400, [f"speaker {k % 50}" for k in range(400)]
    trained, held = ({store.speakers[k] for k in part} for part in trainer._split(store))
    assert (len(trained), len(held), trained & held) == (49, 1, set())
    store.speakers = ["one"] * 400
    assert [*map(len, trainer._split(store))] == [392, 8]


def test_whole_word_models_get_a_network_beside_their_mixtures(training, clean):
    words = asr.train(training, recipe=asr.Recipe(components=1, iterations=2))
    model = asr.train_network(words, training, recipe=replace(TINY, channels=24))
    assert model.acoustic.tdnn.biphones is None
    assert asr.evaluate(asr.Recognizer(model), clean).rate <= 0.1


def test_bad_input_is_named(model, training):
    strange = asr.Utterance("odd", training[0].samples, RATE, "eleventy")
    for utterances, options, message in [
        ([strange], {}, "odd: .*eleventy"),
        (training[:1], {}, "at least two usable"),
        (training, {"noises": [(np.zeros(RATE), RATE)]}, r"noises\[0\]: is digital silence"),
        (training[:9], {"recipe": replace(TINY, epochs=700), "resume": (1, model)}, "no network"),
    ]:
        with pytest.raises(InputError, match=message):
            asr.train_network(model, utterances, **options)
    with pytest.raises(InputError, match="epochs"):
        asr.NetworkRecipe(epochs=0)


def test_letters_need_no_lexicon_and_no_language_model(training, clean):
    recipe = asr.Recipe(components=2, iterations=2)
    model = asr.train(training, letters=True, recipe=recipe)
    assert model.lexicon.pronunciations["SIX"] == (("s", "i", "x"),)
    assert model.grammar.order == 3
    assert asr.evaluate(asr.Recognizer(model), clean).rate <= 0.05
    with pytest.warns(InputWarning, match="jump"):
        grammar = asr.NGram(dict.fromkeys(["<s>", "</s>", "six", "Often", "jump"], -1.0))
        wider = asr.train(training, grammar=grammar, letters=True, recipe=recipe)
    assert wider.lexicon.pronunciations["Often"] == (tuple("often"),)
    with pytest.raises(InputError, match="either a lexicon or letters"):
        asr.train(training, speech.LEXICON, letters=True)


def test_the_command_goes_on_after_a_kill(
    run, training, engine, tmp_path, short_stages, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    io.write_data_dir("data", training[::2])
    io.write_audio("engine.wav", *engine)
    options = ["--letters", "--components", 1, "--network", "--epochs", 4, "--noise", "engine.wav"]
    whole = run("train", "data", "-o", "whole", *options)
    assert whole.code == 0
    assert "network, stage 1 of" in whole.err
    step, calls = optimizer.Optimizer.step, iter(range(99))

    def killed(*arguments):
        if next(calls) == 4:
            raise KeyboardInterrupt
        step(*arguments)

    monkeypatch.setattr(optimizer.Optimizer, "step", killed)
    assert run("train", "data", "-o", "broken", *options).code != 0
    assert "going on from" in run("train", "data", "-o", "broken", *options).err
    assert (tmp_path / "broken").read_bytes() == (tmp_path / "whole").read_bytes()
    assert sorted(x.name for x in tmp_path.iterdir()) == ["broken", "data", "engine.wav", "whole"]

    assert "network" in run("evaluate", "whole", "data", "--compensate", "network").out
    more = ["--mixtures", "whole", "--network", "--epochs", "1", "--seed", "2"]
    assert run("train", "data", "-o", "again", *more).code == 0
    means = (io.load_model(name).acoustic.mixtures.means for name in ("again", "whole"))
    np.testing.assert_equal(*means)
    assert "are for a --network" in run("train", "data", "-o", "x", "--noise", "engine.wav").err


def test_letter_errors_ignore_where_words_break(run, tmp_path):
    (tmp_path / "ref").write_text("a Wó twεrε, [noise]\n", "utf-8")
    (tmp_path / "hyp").write_text("a wot wεrε\n", "utf-8")
    out = run("score", tmp_path / "ref", tmp_path / "hyp", "--letters").out
    assert out.startswith("LER 14.29% (1 substitutions, 0 deletions, 0 insertions, 7 letters)")
