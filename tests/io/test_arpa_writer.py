import math

import numpy as np
import pytest

from property_tests.test_ctc_decoder import WORDS, ngram
from robustjit import InputError, asr, io


@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize("name", ["lm.arpa", "lm.arpa.gz"])
def test_a_written_model_is_read_back_bit_for_bit(tmp_path, order, name):
    lm = ngram(np.random.default_rng(order), order, ["é", "1.5", "猫"])
    io.write_arpa(tmp_path / name, lm)
    assert io.read_language_model(tmp_path / name) == lm
    assert (tmp_path / name).read_bytes().startswith(b"\x1f\x8b") == name.endswith(".gz")


def test_kenlm_scores_a_written_model_as_we_do(tmp_path):
    kenlm = pytest.importorskip("kenlm")
    unigrams = dict.fromkeys(["<s>", "</s>", *WORDS], -2.0)
    lm = asr.NGram(unigrams | {"<s> a": -1, "a b": -0.5, "a b bab": -0.2}, {"a": -0.3, "a b": -1})
    io.write_arpa(tmp_path / "lm.arpa", lm)
    said = ["<s>", "a", "b", "bab", "a", "b", "aa", "</s>"]
    scores = kenlm.Model(str(tmp_path / "lm.arpa")).full_scores(" ".join(said[1:-1]))
    expected = [lm.log_prob(word, said[:k]) for k, word in enumerate(said) if k]
    assert [math.log(10) * score for score, *_ in scores] == pytest.approx(expected, abs=1e-5)


def test_a_bigram_is_written_too_and_nothing_else(tmp_path):
    io.write_arpa(tmp_path / "lm", asr.Bigram({"a": -1, "b": -2}, {("a", "b"): -0.5}, {"a": -3}))
    assert io.read_language_model(tmp_path / "lm").log_prob("a", "a") == -4
    with pytest.raises(InputError, match="got WordLoop"):
        io.write_arpa(tmp_path / "loop", asr.WordLoop("a"))
    with pytest.raises(InputError, match="cannot hold"):
        io.write_arpa(tmp_path / "bad", asr.NGram({"\ud800": -1}))
    assert [path.name for path in tmp_path.iterdir()] == ["lm"]
