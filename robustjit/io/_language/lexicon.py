"""Pronunciation lexicons: a word and its phones on each line."""

import re

from robustjit._core import InputError
from robustjit.asr import Lexicon
from robustjit.io._files.access import PathLike, accessing
from robustjit.io._files.text import read_lines

_VARIANT = re.compile(r"(?<=.)\(\d+\)$")
_REMARK = re.compile(r"\s#(\s.*)?$")
_PROBABILITY = re.compile(r"\d*\.\d+")


def read_lexicon(path: PathLike) -> Lexicon:
    """Read `WORD PHONE PHONE ...` lines. A variant repeats the word, or writes it as `WORD(2)`."""
    variants: dict[str, list[list[str]]] = {}
    with accessing(path):
        for number, line in read_lines(path):
            word, *phones = _REMARK.sub("", line).split()
            if not phones:
                raise InputError(f"line {number}: {word} has no phones after it")
            if _PROBABILITY.fullmatch(phones[0]):
                raise InputError(
                    f"line {number}: {phones[0]} is not a phone; remove the column of probabilities"
                )
            variants.setdefault(_VARIANT.sub("", word), []).append(phones)
        return Lexicon(variants)
