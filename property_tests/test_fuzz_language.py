"""Damaged language models and lexicons give a sound value or our own error, and text that is read
in blocks is the text that is read whole.
"""

import math
import zipfile
from contextlib import suppress
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from property_tests.test_fuzz import DATA, PIECES, many, survives
from property_tests.test_ngrams import converted
from robustjit import InputError, asr, io
from robustjit.asr._language.grammar import automaton
from robustjit.asr._language.lexicon import flat
from robustjit.asr._language.ngram import from_tables, tables
from robustjit.asr._language.ngram_tables import checked_tables, ngrams_of
from robustjit.io._files import blocks
from robustjit.io._files.fields import Fields, Vocabulary
from robustjit.io._files.text import read_lines, unpacked
from tests.io.test_language_models import TRIGRAM

MORE_PIECES = [b"\\data\\\n", b"\\end\\\n", b"\n\\4-grams:\n", b"\n\\0-grams:\n", b" red", b"e38"]
edits = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 6), PIECES | st.sampled_from(MORE_PIECES)),
    min_size=1,
    max_size=3,
)
words = st.text("abé語#;", min_size=1, max_size=20)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("fuzz")
    (path / "good").write_text(TRIGRAM)
    io.read_language_model(converted(path / "good")[0])  # compiling is not what is measured
    io.load_model(DATA / "version-4.model")
    return path


def require_sound(lm):
    """The search's kernels trust every index."""
    grammar = automaton(lm)
    states = np.arange(len(grammar.backoff_states))
    assert {grammar.start, *grammar.sources, *grammar.targets} <= {*states}
    assert {*grammar.labels} == {*range(len(grammar.words) + 1)}
    assert ((grammar.backoff_states >= -1) & (grammar.backoff_states < states)).all()
    assert max(grammar.log_probs.max(), grammar.backoff_weights.max()) < math.inf
    try:
        assert from_tables(checked_tables(ngrams_of(tables(lm)))) == lm
    except InputError as error:
        pytest.fail(f"it could be saved but not loaded: {error}")


def read_soundly(path):
    require_sound(io.read_language_model(path))


@many
@given(edits)
def test_an_edited_arpa_file(folder, edits):
    data = bytearray(TRIGRAM.encode())
    for share, dropped, piece in edits:
        first = int(share * len(data))
        data[first : first + dropped] = piece
    (folder / "lm").write_bytes(data)
    survives(read_soundly, folder / "lm")


@many
@given(st.lists(st.tuples(st.integers(-190, 36), st.integers(1, 255)), min_size=1, max_size=3))
def test_an_edited_trie(folder, flips):
    """Its header and its end: all between is tables of values."""
    data = bytearray((folder / "good.bin").read_bytes())
    for place, bits in flips:
        data[place] ^= bits
    (folder / "lm").write_bytes(data)
    survives(read_soundly, folder / "lm")


@many
@given(st.data())
def test_edited_arrays_of_a_saved_model(folder, data):
    def load(path):
        model = io.load_model(path)
        require_sound(model.grammar)
        assert asr.Lexicon(model.lexicon.pronunciations) == model.lexicon
        assert flat(model.lexicon).phones.min() >= 0

    with zipfile.ZipFile(DATA / "version-4.model") as old:
        members = {name: old.read(name) for name in old.namelist()}
    name = data.draw(st.sampled_from([name for name in members if name.endswith("32")]))
    values = np.frombuffer(members[name], "<i4").tolist()
    place = data.draw(st.integers(0, len(values)))
    value = st.integers(-2, 9) | st.sampled_from([2**31 - 1, -(2**31), 0x7F800000])
    values[place : place + 2] = data.draw(st.lists(value, min_size=1, max_size=3))
    with zipfile.ZipFile(folder / "model", "w") as new:
        for member, content in (members | {name: np.array(values, "<i4").tobytes()}).items():
            new.writestr(member, content)
    survives(load, folder / "model")


@many
@given(
    st.text("ab語#; \t\r\n\n\x0c\x1f\x01\x85\xa0\u2003\u2028\u3000\u200b", max_size=40),
    st.sampled_from(["", "\x1a", "\x1a\r\n"]),
    st.sampled_from(["utf-8", "utf-16-be", "utf-32-le"]),
    st.integers(4, 30),
)
def test_blocks_split_as_whole_lines_do(folder, text, end, encoding, size):
    (path := folder / "text").write_bytes(f"\ufeff{text}{end}".encode(encoding))
    ours = []
    with mock.patch.object(blocks, "BLOCK", size), unpacked(path) as stream:
        for first, block in blocks.text_blocks(stream):
            own = Fields(block, first)
            for number, head, count in zip(own.numbers, own.heads, own.counts, strict=True):
                ours.append((number, own.strings(head + np.arange(count))))
    assert ours == [(number, line.split()) for number, line in read_lines(path)]


@many
@given(
    st.lists(st.text("0123456789.-e_", min_size=1, max_size=18) | st.floats().map("{:.7f}".format))
)
def test_numbers_are_exactly_those_of_float(fields):
    expected = np.full(len(fields), math.nan)
    for k, field in enumerate(fields):
        with suppress(ValueError):
            expected[k] = float(field)
    np.testing.assert_array_equal(Fields(" ".join(fields)).reals(np.arange(len(fields))), expected)


@given(
    st.lists(words, min_size=1, max_size=30), st.integers(0, 2000), st.randoms(use_true_random=True)
)
def test_words_are_numbered_as_by_a_dictionary(some, more, random):
    vocabulary, numbers, pool = Vocabulary(), {}, [*some, *(f"{some[0]}{k}" for k in range(more))]
    for _ in range(4):
        said = random.choices(pool, k=2 * len(pool))
        ours = vocabulary.number(Fields(" ".join(["x", *said])), 1 + np.arange(len(said)))
        assert ours.tolist() == [numbers.setdefault(word, len(numbers)) for word in said]


@given(
    st.lists(
        st.tuples(st.sampled_from(["A", "a", "B", "<S>"]), st.text("xy", min_size=1, max_size=4))
    )
)
def test_a_lexicon_has_each_words_distinct_pronunciations_in_order(folder, lines):
    lines, expected = [*lines, ("Z", "z")], {}
    (folder / "lexicon").write_text("".join(f"{w}(2) {' '.join(p)} # a b\n" for w, p in lines))
    for word, phones in lines:
        expected[word] = tuple(dict.fromkeys([*expected.get(word, ()), tuple(phones)]))
    expected.pop("<S>", None)
    assert [*io.read_lexicon(folder / "lexicon").pronunciations.items()] == [*expected.items()]
