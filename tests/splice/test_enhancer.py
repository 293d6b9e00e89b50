"""SPLICE on speech: the library, its file and its commands."""

import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks.experiments.data import scenes
from robustjit import InputError, asr, compensate, frontend, io, splice
from robustjit.splice._enhancer import spectral_gains

VERSION_1 = Path(__file__).parents[1] / "data" / "version-1.splice"
SMALL = splice.Recipe(regions=32, noise_in_partition=[0], noise_in_transform="all", iterations=3)


@pytest.fixture(scope="module")
def train(model, training, engine):
    def train(front_end=model.acoustic.front_end, utterances=training, noise=engine, **settings):
        settings = {"copies": 2, "recipe": SMALL} | settings
        return asr.train_splice(front_end, utterances, [noise], **settings)

    return train


@pytest.fixture(scope="module")
def enhancer(train):
    return train()


def wer(model, utterances, method=None, enhancer=None):
    return asr.evaluate(asr.Recognizer(model, method, splice=enhancer), utterances).rate


def test_it_removes_most_errors_in_noise_and_adds_none_to_clean_speech(
    model, enhancer, clean, noisy
):
    assert wer(model, noisy, None, enhancer) < 0.1
    assert wer(model, clean, None, enhancer) < 0.02


@pytest.mark.parametrize("method", ["ss", "pmc", "jacobian", "ss-jacobian"])
def test_compensation_after_it_deals_only_with_the_noise_left(model, enhancer, noisy, method):
    assert wer(model, noisy, method, enhancer) < 0.1


def test_a_method_that_changes_nothing_leaves_the_enhanced_features(model, enhancer, noisy):
    plain, wrapped = (
        asr.Recognizer(model, method, splice=enhancer).recognize(
            noisy[0].samples, noisy[0].sample_rate
        )
        for method in (None, compensate.METHODS["none"])
    )
    assert plain.score == pytest.approx(wrapped.score, rel=1e-12)


@pytest.mark.parametrize("cepstrum", ["mfcc", "lpc"])
def test_the_spectral_gains_lead_to_the_enhanced_cepstra(train, training, noisy, cepstrum):
    front_end = frontend.FrontEnd(noisy[0].sample_rate, cepstrum=cepstrum)
    enhancer = train(front_end, training[:20])
    power = front_end.power_spectra(noisy[0].samples, noisy[0].sample_rate)
    wanted = enhancer.features_from_spectra(power)[:, :13]
    before, after = (
        np.linalg.norm(front_end.cepstra(power * gains) - wanted)
        for gains in (1, spectral_gains(enhancer, power, wanted))
    )
    assert after < before / 4


def test_the_better_a_changing_noise_is_known_the_nearer_the_features(train, model, clean, engine):
    front_end, distances = model.acoustic.front_end, []
    for estimate in "lead-in", "tracked", "true":
        enhancer, squares = train(inputs=splice.Inputs(noise=estimate)), []
        for heard, speech, noise in scenes.changing(clean, engine, 10):
            power, true = (
                front_end.power_spectra(x, heard.sample_rate) for x in (heard.samples, noise)
            )
            found = enhancer.features_from_spectra(power, true if estimate == "true" else None)
            squares.append((found - front_end.features(speech, heard.sample_rate))[32:-12] ** 2)
        distances.append(np.vstack(squares).mean())
    assert distances == sorted(distances, reverse=True)


def test_the_published_form_takes_any_estimate_and_the_true_noise_must_be_aligned(
    train, model, clean, noisy, engine
):
    recipe = replace(SMALL, noise_in_transform=[0])
    trained = train(recipe=recipe, inputs=splice.Inputs.published())
    corpora = [scenes.steady(clean, engine, 10)]
    for estimate in "lead-in", "tracked", "true":
        enhancer = replace(trained, inputs=splice.Inputs.published(estimate))
        recognizer = asr.Recognizer(model, splice=enhancer)
        assert scenes.errors(recognizer, corpora).rate < 0.13
        assert scenes.segmental_snr(recognizer, corpora) > 1.5  # dB, and under 0 without it
    with pytest.raises(InputError, match="needs the true noise of all"):
        recognizer.recognize(noisy[0].samples, noisy[0].sample_rate)


def test_normalisation_and_f0_features_come_after_it(train, training, noisy):
    front_end = frontend.FrontEnd(noisy[0].sample_rate, normalization="mean", pitch="hough")
    both, plain = (
        train(f, training[:10]) for f in (front_end, frontend.FrontEnd(front_end.sample_rate))
    )
    power = front_end.power_spectra(noisy[0].samples, noisy[0].sample_rate)
    expected = frontend.normalize(plain.features_from_spectra(power), variance=False)
    np.testing.assert_allclose(both.features_from_spectra(power), expected, atol=1e-9)


@pytest.mark.parametrize("level", [0.0, 1e-9, 1e20])
@pytest.mark.parametrize("method", ["none", "jacobian"])
def test_any_level_gives_a_finite_result(model, enhancer, noisy, level, method):
    recognizer = asr.Recognizer(model, method, splice=enhancer)
    assert np.isfinite(recognizer.recognize(level * noisy[0].samples, noisy[0].sample_rate).score)


def test_a_noise_with_long_gaps_of_digital_silence_is_usable(train, training, engine):
    gappy = frontend.Audio(np.pad(engine.samples[:8000], 10**6), engine.sample_rate)
    assert len(train(utterances=training[:5], noise=gappy).mapping.maps) == 32


def test_a_recogniser_takes_its_enhancer_to_another_process(model, enhancer, noisy):
    recognizer, audio = (
        asr.Recognizer(model, splice=enhancer),
        (noisy[0].samples, noisy[0].sample_rate),
    )
    copy = pickle.loads(pickle.dumps(recognizer))
    assert copy.recognize(*audio).score == recognizer.recognize(*audio).score


def tiny_enhancer():
    """What the committed file holds."""
    covariances = np.array([np.eye(3) + 0.25, 2 * np.eye(3)])
    partition = splice.Partition([0.25, 0.75], np.arange(6.0).reshape(2, 3), covariances)
    layout = {"noise_features": 6, "noise_in_partition": (1,), "noise_in_transform": (0, 5)}
    return splice.Enhancer(
        frontend.FrontEnd(8000, coefficients=2, deltas=0, normalization="mean"),
        splice.Mapping(partition, np.arange(20.0).reshape(2, 5, 2) / 8, **layout),
        splice.Inputs(noise="lead-in", train_on_true_noise=True, relative=False, context=[3]),
        top=None,
    )


def contents(enhancer):
    mapping, regions = enhancer.mapping, enhancer.mapping.partition
    arrays = [
        a.tolist() for a in (regions.weights, regions.means, regions.covariances, mapping.maps)
    ]
    layout = mapping.noise_features, mapping.noise_in_partition, mapping.noise_in_transform
    return enhancer.front_end, enhancer.inputs, enhancer.top, layout, arrays


def test_a_file_of_format_version_1_opens_whole():
    assert contents(io.load_splice(VERSION_1)) == contents(tiny_enhancer())


def test_a_saved_enhancer_comes_back_the_same(tmp_path, enhancer):
    io.save_splice(tmp_path / "a", enhancer)
    assert contents(io.load_splice(tmp_path / "a")) == contents(enhancer)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "has format version 2.* upgrade"),
        ({"shapes": {"weights": [10**12]}}, "truncated or damaged"),
        ({"noise_in_partition": [9]}, "needs noise column 9"),
        ({"noise_in_transform": [0, 1, 2]}, "maps must have"),
        ({"inputs": {}}, "the mapping takes 2 features and 6 of noise"),
    ],
)
def test_a_wrong_header_is_named(with_header, change, message):
    path = with_header(VERSION_1, change)
    with pytest.raises(InputError, match=message):
        io.load_splice(path)


@pytest.fixture
def command(run, tmp_path, monkeypatch, model_file, training, engine):
    """Runs `splice` on a directory of speech with no transcripts."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(model_file, "model")
    io.write_data_dir("train", training[::2])
    Path("train/text").unlink()
    io.write_audio("engine.wav", *engine)
    small = "--regions", 16, "--copies", 2
    return lambda *more: run("splice", "model", "train", "--noise", "engine.wav", *small, *more)


def test_the_commands_train_and_use_it(run, command, model, clean, noisy):
    assert command("-o", "out", "--snr", 5, "--snr", 15) == (0, "", "wrote out: 16 regions\n")
    io.write_data_dir("clean", clean)
    io.write_data_dir("noisy", noisy)
    found = run("recognize", "model", "noisy", "--splice", "out", "--jobs", 2)
    assert found == run("recognize", "model", "noisy", "--splice", "out", "--compensate", "none")
    Path("found").write_text(found.out)
    rate = run("score", "noisy", "found").out.split()[1].rstrip("%")
    assert float(rate) < 10
    table = run("evaluate", "model", "clean", "--noise", "engine.wav", "--splice", "out").out
    assert table.splitlines()[-1].split()[:4] == ["splice", "engine", "10", f"{float(rate):.1f}"]


def test_the_commands_options_reach_the_file(command):
    options = "--transform bias --covariance full --noise-in partition --noise-estimate lead-in"
    assert command("-o", "out", *options.split()).code == 0
    saved = io.load_splice("out")
    assert (saved.mapping.maps.shape, saved.inputs.noise) == ((16, 1, 39), "lead-in")
    assert saved.mapping.partition.covariances.ndim == 3


def test_bad_recordings_are_named_once_and_left_out(command):
    io.write_audio("train/zeros.wav", np.zeros(8000), 16000)
    with Path("train/wav.scp").open("a") as listing:
        listing.write("lost lost.wav\nzeros zeros.wav\n")
    code, _, err = command("-o", "out")
    assert (code, err.count("error: lost:"), err.count("error: zeros:")) == (3, 1, 1)
    assert len(io.load_splice("out").mapping.maps) == 16


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--noise", "zeros.wav"], "zeros.wav: is digital silence"),
        (["--snr", "nan"], "NaN"),
        (["--regions", 0], "regions must be"),
        (["-o", "missing/out"], "directory does not exist"),
    ],
)
def test_bad_options_write_nothing(command, options, message):
    io.write_audio("zeros.wav", np.zeros(8000), 16000)
    code, _, err = command("-o", "out", *options)
    assert (code, message in err, Path("out").exists()) == (1, True, False)


def test_a_file_for_another_front_end_or_of_another_kind_is_refused(run, model_file):
    code, out, err = run("recognize", model_file, "any.wav", "--splice", VERSION_1)
    assert (code, out) == (1, "")
    assert "version-1.splice: the enhancer was made for another front end" in err
    assert "coefficients 2 against the model's 13" in err
    swapped = run("recognize", model_file, "any.wav", "--splice", model_file)
    assert "is a robustjit model, where a robustjit SPLICE enhancer is needed" in swapped.err


def test_the_default_recipe_fits_a_cepstrum_of_two_coefficients(train, training):
    front_end = frontend.FrontEnd(training[0].sample_rate, coefficients=2)
    assert train(front_end, training[:5], recipe=None).mapping.noise_in_partition == (0, 1)
