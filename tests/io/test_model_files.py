import math
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from robustjit import InputError, acoustics, asr, compensate, frontend, hmm, io
from robustjit.asr._model.hmms import topology
from robustjit.io._saved.model import VERSION

VERSION_1 = Path(__file__).parents[1] / "data" / "version-1.model"


def tiny_model(version=3):
    """What the committed file of each format version holds."""
    extras = {"deltas": 1} if version == 1 else {"deltas": 0, "pitch": "hough"}
    front_end = frontend.FrontEnd(8000, cepstrum="lpc", coefficients=2, high_hz=3500, **extras)
    means = np.arange(48.0).reshape(6, 2, 4) / 8
    mixtures = hmm.GaussianMixtures(np.tile([0.25, 0.75], (6, 1)), means, means + 1)
    grammar = asr.Bigram(
        {"<s>": -math.inf, "はい": -0.5, "B": -1.5}, {("B", "B"): -3.0}, {"B": -0.25}
    )
    if version >= 4:
        log_probs = {"<s>": -math.inf, "はい": -0.5, "B": -1.5, "B B": -3.0, "<s> B はい": -0.125}
        grammar = asr.NGram(log_probs, {"B": -0.25, "B B": 0.5})
    neighbours = frozenset(["", "はい" if version == 3 else "| a"])
    return asr.Model(
        compensate.AcousticModel(front_end, mixtures),
        np.arange(1, 7) / 8,
        {"b": 2, "a": 1},
        asr.Lexicon({"はい": ["a b", "a"], "B": "b"}),
        grammar,
        {"b": [3, asr.Question("left", neighbours, 4, 5)], "a": [5]} if version >= 3 else None,
    )


def contents(model):
    mixtures = model.acoustic.mixtures
    arrays = [
        a.tolist() for a in (mixtures.weights, mixtures.means, mixtures.variances, model.stay)
    ]
    words = model.lexicon, model.grammar
    return model.acoustic.front_end, arrays, list(model.units.items()), model.trees, *words


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_a_file_of_each_format_version_opens_whole(version):
    path = VERSION_1.with_name(f"version-{version}.model")
    assert contents(io.load_model(path)) == contents(tiny_model(version))


@pytest.mark.parametrize("name", ["version-4-network", "version-5-network"])
def test_a_saved_network_gives_the_scores_that_it_gave(name, tmp_path):
    """Beside each file are the sums of its scores over a sweep, from the code that saved it."""
    model = io.load_model(path := VERSION_1.with_name(f"{name}.model"))
    io.save_model(tmp_path / "a", model)
    sweep = np.sin(np.arange(8000) ** 2 / 6000)
    for each in model, io.load_model(tmp_path / "a"):
        sums = acoustics.Network(each.acoustic)(sweep, 8000).matrix().sum(axis=0)
        np.testing.assert_allclose(sums[3:], np.loadtxt(path.with_suffix(".txt")), 1e-4)


def test_units_for_positions_in_the_word_open_as_trees(tmp_path):
    old = io.load_model(VERSION_1.with_name("version-2-positions.model"))
    io.save_model(tmp_path / "a", old)
    for model in old, io.load_model(tmp_path / "a"):
        states = {
            word: topology(model).states(v[0]) for word, v in model.lexicon.pronunciations.items()
        }
        assert states == {
            "NO": [3, 4, 9, 10],
            "ON": [13, 14, 5, 6],
            "OH": [11, 12],
            "ONO": [13, 14, 7, 8, 9, 10],
        }


@pytest.mark.parametrize(
    "grammar",
    [
        tiny_model().grammar,
        tiny_model(4).grammar,
        asr.NGram({"B": -1}),
        asr.WordList("B"),
        asr.WordLoop("B はい"),
    ],
)
def test_a_saved_model_comes_back_the_same(tmp_path, grammar):
    model = replace(tiny_model(), grammar=grammar)
    io.save_model(tmp_path / "a", model)
    assert contents(io.load_model(tmp_path / "a")) == contents(model)


def test_no_cut_or_flipped_byte_goes_unnoticed(tmp_path):
    data, path, expected = VERSION_1.read_bytes(), tmp_path / "bad", contents(tiny_model(1))
    for position in range(len(data)):
        path.write_bytes(data[:position])
        with pytest.raises(InputError, match=r"bad: .*truncated or damaged"):
            io.load_model(path)
        path.write_bytes(data[:position] + bytes([data[position] ^ 0xFF]) + data[position + 1 :])
        try:
            loaded = io.load_model(path)
        except InputError:
            continue
        assert contents(loaded) == expected  # the byte was padding, such as a date


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 6}, "has format version 6.* upgrade"),
        ({"version": 3, "trees": {"a": [3], "b": [4]}}, "b has 2 steps, but 1 trees"),
        ({"version": 3, "trees": {"a": [6], "b": [4, 5]}}, "leaf .* from 3 to 5, got 6"),
        ({"version": 3, "trees": {"a": [["up", [], 3, 4]], "b": [4, 5]}}, "side must be one of"),
        ({"format": "other"}, "is not a robustjit model"),
        ({"shape": [10**9, 10**9, 4]}, "truncated or damaged"),
        ({"units": [["a", 1], ["b", 10**12]]}, "states, but there are 6"),
        ({"lexicon": None}, "truncated or damaged"),
    ],
)
def test_a_wrong_header_is_named(with_header, change, message):
    path = with_header(VERSION_1, change)
    with pytest.raises(InputError, match=message):
        io.load_model(path)


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "a").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="a: No space left"):
        io.save_model(path, tiny_model())
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
