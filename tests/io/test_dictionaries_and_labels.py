"""The forms of a line in the dictionaries and the transcripts of HTK, Kaldi, Sphinx and NIST."""

import pytest

from robustjit import InputError, InputWarning, asr, io
from tests.io.layouts import put

HVITE = """#!MLF!#
"*/a.rec"
0 1000000 sil -70.5
1000000 2000000 r -21.0 RED -3.0
2000000 4000000 eh -21.0
4000000 4200000 sp -1.5
4200000 8000000 w -25.3 1 -2.5
.
"""


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("RED [RED] r eh sp\nRED [red] r eh sil\nSENT-END [] sil\n!NULL []", {"RED": "r eh"}),
        ("A [A] 0.5 ax\nA 1e-05 ey\nB 1 b\nC\t.5\tk", {"A": ["ax", "ey"], "B": "b", "C": "k"}),
        ("A 1 ax\nB 1 b", {"A": "ax", "B": "b"}),
        ("A 0.9 0.2 1.5 1 ax", {"A": "ax"}),
        ("A 1 2\nB 0 1", {"A": "1 2", "B": "0 1"}),
        ("în 1 n\nda d a", {"în": "1 n", "da": "d a"}),
        (
            "\\'EM m\n\"'TIS\" t\n'\"Q' k\nCAF\\303\\211 f",
            {"'EM": "m", "'TIS": "t", '"Q': "k", "CAFÉ": "f"},
        ),
        ('"NEW YORK" [NEW YORK] n y', {"NEW_YORK": "n y"}),
        (
            "'N'  N\n\"QUOTE  K\n#HASH  H\n;SEMI  S\nA(1)  EY # a letter",
            {"'N'": "N", '"QUOTE': "K", "#HASH": "H", ";SEMI": "S", "A": "EY"},
        ),
        ("[noise] [noise]\nPAUSE sp", {"[noise]": "[noise]", "PAUSE": "sp"}),
    ],
)
def test_dictionary_lines(tmp_path, text, expected):
    assert io.read_lexicon(put(tmp_path / "dict", text)) == asr.Lexicon(expected)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (b"CAF\xc9 k", "line 3: byte 0xC9 .* Left out"),
        (b"BREATH [] br", r"left out, as their output symbol is \[\]: BREATH"),
        (b"B [bee] b", r"not as their output symbols: B \[bee\]"),
    ],
)
def test_what_a_lexicon_cannot_hold_is_said(tmp_path, line, message):
    (tmp_path / "dict").write_bytes(b";;; d\xe9j\xe0\r\nA ax\r\n%b\r\nB b\r\n" % line)
    with pytest.warns(InputWarning, match=message):
        assert io.read_lexicon(tmp_path / "dict") == asr.Lexicon({"A": "ax", "B": "b"})


@pytest.mark.parametrize(
    ("text", "words", "times"),
    [
        ("red -20.5\n7 -3.0\n", ("red", "7"), None),
        ("0 red\n100000 7 -1.5\n", ("red", "7"), None),
        ("-1 -1 red\n", ("red",), None),
        ("0 5000000 7 -20 x\n5000000 1e7 '\"b c' # note\n", ("7", '"b c'), [[0, 0.5], [0.5, 1]]),
        ("0.0\t0.5\tred\n", ("red",), [[0, 0.5]]),
        ("signal a\nnfields 1\n#\n0.5 121 red\n1.0 121 b\n", ("red", "b"), [[0, 0.5], [0.5, 1]]),
    ],
)
def test_label_lines(tmp_path, text, words, times):
    found = io.read_htk_labels(put(tmp_path / "a.lab", text))["a"]
    assert (found.words, None if found.times is None else found.times.tolist()) == (words, times)


def test_the_words_of_a_file_of_phones_are_its_highest_level(tmp_path):
    path = put(tmp_path / "a.mlf", HVITE)
    assert io.read_htk_labels(path)["a"].words == ("sil", "r", "eh", "sp", "w")
    words, times = io.read_htk_labels(path, level=-1)["a"]
    assert (words, times.tolist()) == (("RED", "1"), [[0.1, 0.4], [0.42, 0.8]])


def test_a_master_file_may_be_joined_from_several_or_refer_to_folders(tmp_path):
    put(tmp_path / "labs/deep/c.lab", "three\n")
    text = '#!MLF!#\n*/a.lab\none\n.\n#!MLF!#\n"C:\\data\\b.lab"\ntwo\n.\n"*" => "labs"\n'
    found = io.read_htk_labels(put(tmp_path / "a.mlf", text))
    assert {k: x.words for k, x in found.items()} == {"a": ("one",), "b": ("two",), "c": ("three",)}
    with pytest.raises(InputError, match="line 2: these labels do not end"):
        io.read_htk_labels(put(tmp_path / "a.mlf", '#!MLF!#\n"a.lab"\none\n"b.lab"\ntwo\n.\n'))


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        (
            "a.trn",
            "red (u1)\n<s> red (uh) </s>(u2)\n(u3)\n",
            {"u1": ("red",), "u2": ("red", "(uh)"), "u3": ()},
        ),
        ("hyp", "red (u1 -4321)\nblue (u2 -99)\n", {"u1": ("red",), "u2": ("blue",)}),
        ("text", "u1 so (laughs)\n", {"u1": ("so", "(laughs)")}),
    ],
)
def test_an_id_may_come_last(tmp_path, name, text, expected):
    assert io.read_transcripts(put(tmp_path / name, text)) == expected


def test_a_trn_line_without_its_id_is_named(tmp_path):
    with pytest.raises(InputError, match="line 2: does not end in an ID"):
        io.read_transcripts(put(tmp_path / "a.trn", "red (u1)\nblue\n"))
