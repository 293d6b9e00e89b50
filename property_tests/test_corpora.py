"""A corpus is the same in every layout, and scoring sees only its words."""

import tempfile
from pathlib import Path

import jiwer
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robustjit import asr, io
from robustjit.io._corpora.layouts import read_words
from tests.io.layouts import LAYOUTS, Take

WORDS = (
    "red",
    "Blue,",
    '"quoted"',
    '"open',
    "it's",
    "é",
    "はい",
    "#",
    ";;",
    "7",
    "(so)",
    "a|b",
    "\\",
)
texts = st.lists(st.sampled_from(WORDS), max_size=3).map(lambda words: " ".join([*words, "end"]))
rows = st.tuples(st.sampled_from(["19", "ann", "zoë"]), texts, st.integers(100, 900))
plain = st.lists(st.sampled_from(["a", "b", "it's", "x-ray", "'tis", "7", "é"]), max_size=6)


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=max(15, settings().max_examples // 5))
@given(st.lists(rows, min_size=1, max_size=4))
def test_every_layout_gives_the_same_recordings_words_and_speakers(layout, rows):
    takes = [
        Take(speaker, k, text, (np.arange(length) + 1000 * k) / 2**15)
        for k, (speaker, text, length) in enumerate(rows)
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = layout(Path(folder), takes)
        found = {x.id: (x.words, x.speaker, [*x.load().samples]) for x in io.read_data_dir(path)}
        assert found == {x.id: (tuple(x.text.split()), x.speaker, [*x.samples]) for x in takes}
        assert read_words(path) == {x.id: tuple(x.text.split()) for x in takes}


@given(plain.filter(bool), plain)
def test_plain_words_score_as_they_do_literally(said, heard):
    literal = asr.word_errors([said], [heard], literal=True)
    assert asr.word_errors([said], [heard]).counts.tolist() == literal.counts.tolist()


@given(st.lists(st.lists(plain, min_size=2, max_size=3), min_size=1, max_size=2), plain)
def test_a_reference_with_choices_has_the_errors_of_its_best_reading(choices, heard):
    readings, written = [["a"]], "a"
    for choice in choices:
        readings = [before + own for before in readings for own in choice]
        written += " { " + " / ".join(" ".join(own) or "@" for own in choice) + " }"
    found = (jiwer.process_words(" ".join(own), " ".join(heard)) for own in readings)
    fewest = min(x.substitutions + x.deletions + x.insertions for x in found)
    assert asr.word_errors([written], [heard]).counts[0, 1:].sum() == fewest
