"""Pronunciation lexicons: a word and its phones on each line."""

import re

import numpy as np

from robustjit._core import InputError
from robustjit.asr import Lexicon
from robustjit.asr._language.flat_lexicon import grouped, ranges
from robustjit.asr._language.lexicon import from_flat
from robustjit.io._files.access import PathLike, accessing
from robustjit.io._files.blocks import text_blocks
from robustjit.io._files.fields import Fields, Vocabulary
from robustjit.io._files.text import unpacked

# Each starts with its literal, which makes the search for it many times as fast.
_VARIANT = re.compile(r"\((?<=.\()\d+\)$", re.MULTILINE)
_REMARK = re.compile(r"#(?<=\s#)([^\S\n].*)?$", re.MULTILINE)
_PROBABILITY = re.compile(r"\d*\.\d+")


def read_lexicon(path: PathLike) -> Lexicon:
    """Read `WORD PHONE PHONE ...` lines. A variant repeats the word, or writes it as `WORD(2)`."""
    words, lengths, phones, units = list[str](), [], [], Vocabulary()
    with accessing(path), unpacked(path) as stream:
        for number, block in text_blocks(stream):
            text = Fields(_REMARK.sub("", block), number)
            _require_phones(text)
            words += _VARIANT.sub("", text.joined(text.heads)).split()
            lengths.append(text.counts - 1)
            phones.append(units.number(text, ranges(text.heads + 1, text.counts - 1)))
        joined = np.concatenate(lengths), np.concatenate(phones, dtype=np.int64)
        return from_flat(*grouped(words, list(units.numbers), *joined))


def _require_phones(text: Fields) -> None:
    for line in np.flatnonzero(text.counts == 1)[:1]:
        raise InputError(f"line {text.numbers[line]}: {text.line(line)} has no phones after it")
    for line in text.starting_with(b"0123456789.", field=1):
        if _PROBABILITY.fullmatch(first := text.line(line).split()[1]):
            raise InputError(
                f"line {text.numbers[line]}: {first} is not a phone; "
                "remove the column of probabilities"
            )
