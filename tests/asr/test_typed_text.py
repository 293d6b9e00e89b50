import pytest

from robustjit import asr
from robustjit.asr._alignment.english_numbers import NUMBER, readings
from robustjit.asr._alignment.text import tokenized

WORDS = "one two three four twenty first percent and don't 'tis dr. cafe well known b. c. [noise]"
LEXICON = asr.Lexicon({word: " ".join(word) for word in WORDS.split()})


def read(text, lexicon=LEXICON):
    """Each word, and how its readings are spelt."""
    return [
        (word.text, [" ".join("".join(part[0]) for part in own) for own in word.readings])
        for word in tokenized(text, lexicon, guess=True)[0]
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("\u201cDon\u2019t,\u201d", {"Don\u2019t": "don't"}),
        ("\u2019Tis (ONE)", {"Tis": "'tis", "ONE": "one"}),
        ("'one' _two_", {"one": "one", "two": "two"}),
        ("Dr. Café.", {"Dr": "dr.", "Café": "cafe"}),
        ("\x1b[1;32mone\x1b[0m", {"one": "one"}),
        ("well-known", {"well-known": "well known"}),
        ("one\u2014two--three...four", {word: word for word in ("one", "two", "three", "four")}),
        ("one,two - & *", {"one": "one", "two": "two", "&": "and"}),
        ("21st, 4%", {"21st": "twenty first", "4%": "four percent"}),
        ("[door slams] <s> one[NOISE]", {"one": "one", "NOISE": "[noise]"}),
        ("tw\u00aden\u00adty \ufb01rst", {"tw\u00aden\u00adty": "twenty", "\ufb01rst": "first"}),
        ("BBC B2", {"BBC": "b. b. c.", "B2": "b. two"}),
    ],
)
def test_text_as_people_type_it(text, expected):
    assert {word: ways[0] for word, ways in read(text)} == expected


def test_names_are_guessed_and_named():
    (word,), guessed = tokenized("Tent,", LEXICON, guess=True)
    assert (word.text, guessed) == ("Tent", {"tent": tuple("tent")})


def test_digits_are_not_read_in_english_for_another_language():
    assert read("2", asr.Lexicon({"eins": "e i n s", "zwei": "z w e i", "tor": "t o r"})) == [
        ("2", [])
    ]


@pytest.mark.parametrize(
    ("number", "spoken"),
    [
        ("0", "zero"),
        ("007", "oh oh seven"),
        ("105", "a hundred and five"),
        ("1984", "nineteen eighty four"),
        ("1905", "nineteen oh five"),
        ("1900", "nineteen hundred"),
        ("2024", "two thousand and twenty four"),
        ("1,200,013", "one million two hundred thousand thirteen"),
        ("3.14", "three point one four"),
        (".5", "point five"),
        ("0.5", "nought point five"),
        ("12th", "twelfth"),
        ("40TH", "fortieth"),
        ("1990s", "nineteen nineties"),
        ("7:05", "seven oh five"),
        ("09:00", "nine o'clock"),
        ("$1", "one dollar"),
        ("$4.20", "four dollars and twenty cents"),
        ("£0.01", "one penny"),
        ("9" * 20, " ".join(["nine"] * 20)),
    ],
)
def test_numbers_in_english(number, spoken):
    assert spoken in readings(NUMBER.fullmatch(number))
