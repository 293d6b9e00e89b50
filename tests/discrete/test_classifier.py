"""The classifier on synthetic gestures, its plot and its file."""

import dataclasses
import pickle
from pathlib import Path

import numpy as np
import pytest

from robustjit import InputError, discrete, io
from robustjit.discrete import Recipe

VERSION_1 = Path(__file__).parents[1] / "data" / "version-1.classifier"


def gestures(count, seed, noise=0.15):
    """Circles drawn either way round and a line, each at its own pace."""
    random, sequences, labels = np.random.default_rng(seed), [], []
    for label, turn in [("left", 1), ("right", -1), ("line", 0)] * count:
        angle = 2 * np.pi * np.linspace(0, 1, random.integers(25, 60)) ** random.uniform(0.7, 1.4)
        path = np.column_stack([np.cos(angle), turn * np.sin(angle)])
        sequences.append(path + noise * random.normal(size=path.shape))
        labels.append(label)
    return sequences, labels


def found(classifier, sequences):
    return [classifier.classify(sequence).label for sequence in sequences]


@pytest.fixture(scope="module")
def classifier():
    return discrete.train(*gestures(3, 0))


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"per_frame": 4, "fuzziness": 2, "metric": "mahalanobis"},
        {"per_frame": 1, "emit": "arcs", "start": "frequencies"},
        {"per_frame": 1, "emit": "tied-arcs", "smoothing": "power"},
        {"nearest": 60, "within": 20},
        {"smoothing": "floor"},
        {"smoothing": "interpolation"},
    ],
    ids=str,
)
def test_every_method_learns_from_a_few_samples(count, settings):
    sequences, labels = gestures(10, 1)
    assert found(discrete.train(*gestures(count, 0), Recipe(**settings)), sequences) == labels


def test_unsmoothed_models_say_unrecognisable_and_do_not_guess():
    bare = discrete.train(*gestures(2, 0), Recipe(per_frame=1, smoothing="none"))
    label, margin, scores = bare.classify(gestures(1, 1)[0][0])
    assert (label, margin, scores.tolist()) == (None, 0.0, [-np.inf] * 3)


def test_what_is_too_short_too_far_or_too_close_to_call_is_unrecognisable(classifier):
    sequence = gestures(1, 1)[0][0]
    label, margin, scores = classifier.classify(sequence)
    assert (label, margin) == ("left", scores[0] - scores[1:].max())
    assert found(classifier, [sequence[:3], 1000 * sequence]) == [None, None]
    assert classifier.classify(sequence, least_margin=margin)[:2] == (None, margin)
    twins = dataclasses.replace(classifier, models=classifier.models[:1] * 3)
    assert twins.classify(sequence)[:2] == (None, 0.0)


@pytest.mark.parametrize("smoothing", ["exponential", "power", "floor"])
def test_more_samples_get_less_smoothing(smoothing):
    codebook, recipe = (
        discrete.fit_codebook(gestures(9, 2)[0]),
        Recipe(per_frame=1, smoothing=smoothing),
    )
    few, many = (discrete.train(*gestures(n, 0), recipe, codebook=codebook) for n in (2, 60))
    assert few.strength < many.strength


def test_the_chosen_strength_suits_new_sequences():
    sequences, labels = gestures(20, 1)

    def likelihood(strength):
        trained = discrete.train(*gestures(5, 0), Recipe(per_frame=1, strength=strength))
        pairs = zip(sequences, labels, strict=True)
        total = sum(trained.classify(x).log_likelihoods[trained.labels.index(y)] for x, y in pairs)
        return total, trained.strength

    best, chosen = likelihood(None)
    assert best > max(likelihood(chosen / 3)[0], likelihood(chosen * 3)[0])


def test_symbols_with_distances_of_your_own():
    hours = np.arange(24)
    clock = np.minimum((hours[:, None] - hours) % 24, (hours - hours[:, None]) % 24)
    trained = discrete.train([[0] * 8, [6] * 8], np.array([0, 6]), distances=clock)
    assert found(trained, [[23, 22, 23], [8, 9, 7]]) == [0, 6]
    assert type(trained.labels[0]) is int


def test_your_own_distances_replace_a_codebooks(classifier):
    size, sequences = len(classifier.codebook.codewords), gestures(1, 0)
    given = {"codebook": classifier.codebook, "distances": 1 - np.eye(size)}
    emissions = discrete.train(*sequences, **given).models[0].emissions
    assert np.isclose(emissions, emissions.min(axis=1, keepdims=True)).mean() > 0.5


def test_the_plot_puts_each_sequence_on_its_side_of_the_diagonal(classifier):
    (left, right, line), _ = gestures(1, 1)
    figure = discrete.plot_margins(classifier, [left, right, line[:2]], ["left", "line", "line"])
    good, bad, lost = (points.get_offsets()[0] for points in figure.axes[0].collections)
    assert good[1] - good[0] == pytest.approx(classifier.classify(left).margin / len(left))
    assert bad[1] < bad[0]
    assert lost[0] == lost[1] < bad[1]


def tiny_classifier():
    """What the committed file holds."""
    models = [discrete.left_to_right(2, [1, 3], emit) for emit in ("arcs", "states")]
    codebook = discrete.Codebook([[0.0], [1.5]], [[4.0]])
    return discrete.Classifier(
        ["はい", 2], models, codebook, per_frame=2, fuzziness=3, strength=0.5
    )


def test_a_file_of_format_version_1_opens_whole():
    loaded = io.load_classifier(VERSION_1)
    np.testing.assert_equal(dataclasses.astuple(loaded), dataclasses.astuple(tiny_classifier()))


def test_a_saved_or_pickled_classifier_comes_back_the_same(classifier, tmp_path):
    of_symbols = discrete.train([[0, 1]], [1.5], distances=[[0, 1], [1, 0]])
    for each in classifier, of_symbols:
        io.save_classifier(tmp_path / "a", each)
        for copy in io.load_classifier(tmp_path / "a"), pickle.loads(pickle.dumps(each)):
            np.testing.assert_equal(dataclasses.astuple(copy), dataclasses.astuple(each))


def test_a_cut_file_or_one_of_another_kind_is_named(tmp_path):
    (tmp_path / "cut").write_bytes(VERSION_1.read_bytes()[:-30])
    with pytest.raises(InputError, match=r"cut: .*truncated or damaged"):
        io.load_classifier(tmp_path / "cut")
    with pytest.raises(InputError, match="is a robustjit classifier, where a robustjit model"):
        io.load_model(VERSION_1)


X = np.arange(12.0).reshape(6, 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: discrete.train([X, X], ["a"]), "there are 1 labels for 2 sequences"),
        (lambda: discrete.train([X, X], "ab"), "labels must be a list"),
        (lambda: discrete.train([X], [None]), "a label must be a string or a finite number"),
        (lambda: discrete.train([], []), "sequences is empty"),
        (lambda: discrete.train([X, X[:, :1]], [0, 1]), r"sequence 1: frames must have shape"),
        (lambda: discrete.train([X, X * np.nan], [0, 1]), r"sequence 1: frames\[0, 0\] is NaN"),
        (lambda: discrete.train([X, X[:2]], [0, 1], Recipe(states=3)), "sequence 1 has 2 frames"),
        (lambda: discrete.train([[0, 2]], [0], distances=1 - np.eye(2)), r"symbols\[1\] is 2"),
        (lambda: discrete.train([X], [0], Recipe(smoothing="floor", strength=0)), "above 1/6"),
        (lambda: Recipe(smoothing="floor", nearest=3), "nearest has no meaning"),
        (lambda: discrete.train([X], [0], codebook=X), "codebook must be a Codebook, got ndarray"),
        (lambda: discrete.baum_welch(X, [[0]]), "model must be a DiscreteHMM"),
        (lambda: io.save_classifier("unwritten", X), "classifier must be a Classifier"),
        (lambda: Recipe(emit="edges"), "emit must be one of arcs, tied-arcs, states"),
        (lambda: tiny_classifier().classify(X), r"frames must have shape \(T, 1\)"),
        (lambda: discrete.plot_margins(tiny_classifier(), [X], ["b"]), "has no label 'b'"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
