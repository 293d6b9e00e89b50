"""Pronunciation lexicons, as CMUdict, HTK and Kaldi write them: a word and its phones on a line."""

import re
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from robustjit._core import Indices, InputError, Mask, some
from robustjit.asr import Lexicon
from robustjit.asr._language.flat_lexicon import grouped, ranges
from robustjit.asr._language.lexicon import from_flat
from robustjit.asr._language.plain_words import is_pause
from robustjit.asr._language.words import folded
from robustjit.io._files.access import PathLike, accessing, warn
from robustjit.io._files.blocks import text_blocks
from robustjit.io._files.fields import Fields, Vocabulary
from robustjit.io._files.text import is_comment, unpacked
from robustjit.io._toolkits.htk_text import unquoted

# Each starts with its literal, which makes the search for it many times as fast.
_VARIANT = re.compile(r"\((?<=.\()\d+\)$", re.MULTILINE)
_REMARK = re.compile(r"#(?<=\s#)([^\S\n].*)?$", re.MULTILINE)
_SPACED_WORD = re.compile(r'"(?<![^\n]")[^"\s]+(?: [^"\s]+)+"(?=\s)')
_SPACED_OUTPUT = re.compile(r'\[(?<=[\s"]\[)[^\[\]\s]+(?: [^\[\]\s]+)+\](?="?[ \t]+\S)')
_OUTPUT = re.compile(r'"?\[(.*)\]"?')
_ESCAPED = re.compile(r"""".+"$|'.*".*'$|.*\\(['"\\]|[0-3][0-7]{2})""")  # not CMUdict's 'N'
_NUMBER = re.compile(r"-?([0-9]+([.,][0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_PAUSES = "sp", "sil", "SIL"
_FEW = 10  # lines in another encoding that may be strays, or else one in a hundred


class _Lines(NamedTuple):
    """What follows word k is `fields[firsts[k]:stops[k]]`, each a place in `symbols`."""

    words: list[str]
    numbers: Indices
    symbols: list[str]
    fields: Indices
    firsts: Indices
    stops: Indices

    def have(self, wanted: Sequence[object], offset: int = 0) -> Mask:
        """Whether each has a field at `offset`, or a last one for -1, whose symbol is wanted."""
        if not any(wanted):
            return np.zeros(len(self.words), bool)
        places = (self.stops if offset < 0 else self.firsts) + offset
        is_wanted = np.array([*map(bool, wanted)])[self.fields.take(places, mode="clip")]
        return np.asarray(is_wanted & (self.firsts <= places) & (places < self.stops))

    def first(self, line: int) -> str:
        return self.symbols[int(self.fields[self.firsts[line]])]


def read_lexicon(path: PathLike) -> Lexicon:
    """Read `WORD PHONE PHONE ...` lines. A variant repeats the word, or writes it as `WORD(2)`.

    HTK's output symbols, probabilities and a final `sp` or `sil` are not phones, and are left out.
    """
    with accessing(path):
        lines, is_kept = _without_outputs(path, _read(path))
        lines = _without_probabilities(lines)
        is_pause_last = lines.have([symbol in _PAUSES for symbol in lines.symbols], -1)
        lengths = lines.stops - lines.firsts
        for k in np.flatnonzero(is_kept & (lengths == 0))[:1]:
            raise InputError(f"line {lines.numbers[k]}: {lines.words[k]} has no phones after it")
        lengths = (lengths - (is_pause_last & (lengths > 1)))[is_kept]
        words, phones = lines.words, lines.fields
        if lengths.sum() < len(phones) or not is_kept.all():
            words = list(compress(words, is_kept.tolist()))
            phones = phones[ranges(lines.firsts[is_kept], lengths)]
        return from_flat(*grouped(words, lines.symbols, lengths, phones))


def _read(path: PathLike) -> _Lines:
    words, numbers, lengths, fields = list[str](), [], [], []
    symbols, strays = Vocabulary(), list[tuple[int, int]]()
    with unpacked(path) as stream:
        for number, block in text_blocks(stream, lenient=True):
            block = _REMARK.sub("", block)
            if not block.isascii() and _STRAY_BYTE.search(block):
                block = _without_strays(block, number, strays)
            for mark, spaced in ('"', _SPACED_WORD), ("[", _SPACED_OUTPUT):
                if mark in block:
                    block = spaced.sub(lambda match: match[0].replace(" ", "_"), block)
            text = Fields(block, number)
            heads = text.joined(text.heads)
            own = _VARIANT.sub("", heads).split()
            words += map(_unescaped, own) if '"' in heads or "\\" in heads else own
            numbers.append(text.numbers)
            lengths.append(text.counts - 1)
            fields.append(symbols.number(text, ranges(text.heads + 1, text.counts - 1)))
    if strays:
        problem = f"line {strays[0][0]}: byte 0x{strays[0][1]:02X} is not valid UTF-8"
        if len(strays) >= len(words) or len(strays) > max(_FEW, len(words) // 100):
            raise InputError(
                f"{problem}, and the file does not say what its encoding is: save it as UTF-8"
            )
        left_out = some([str(number) for number, _ in strays])
        warn(path, f"{problem}. Left out until it is saved as UTF-8: line {left_out}")
    stops = (counts := np.concatenate(lengths)).cumsum()
    joined = np.concatenate(fields, dtype=np.int64)
    return _Lines(words, np.concatenate(numbers), [*symbols.numbers], joined, stops - counts, stops)


def _without_strays(block: str, first: int, strays: list[tuple[int, int]]) -> str:
    """Each line that is not UTF-8 is blanked, and its number and first bad byte are noted."""
    lines = block.split("\n")
    for k, line in enumerate(lines):
        if stray := _STRAY_BYTE.search(line):
            strays += [(first + k, ord(stray[0]) & 0xFF)] * (not is_comment(line.strip()))
            lines[k] = ""
    return "\n".join(lines)


def _unescaped(word: str) -> str:
    if not (('"' in word or "\\" in word) and _ESCAPED.match(word)):
        return word
    return "_".join(unquoted(word[1:-1] if word[0] == word[-1] == "'" else word).split()) or word


def _without_outputs(path: PathLike, lines: _Lines) -> tuple[_Lines, Mask]:
    """Also which lines to keep: not those of HTK's words that are never to be output."""
    outputs = [_OUTPUT.fullmatch(symbol) for symbol in lines.symbols]
    is_mute = lines.have([output and not output[1] for output in outputs])
    has_output = is_mute | (lines.have(outputs) & (lines.stops - lines.firsts > 1))
    renamed, muted = dict[str, None](), dict[str, None]()
    for k in np.flatnonzero(has_output).tolist():
        word, output = lines.words[k], _unescaped(lines.first(k).strip('"')[1:-1])
        sounds = lines.fields[lines.firsts[k] + 1 : lines.stops[k]]
        if output and folded(output) != folded(word):
            renamed[f"{word} [{output}]"] = None
        elif not (output or is_pause(word) or all(is_pause(lines.symbols[x]) for x in sounds)):
            muted[word] = None
    if renamed:
        warn(path, f"words are printed as themselves, not as their output symbols: {some(renamed)}")
    if muted:
        warn(path, f"left out, as their output symbol is []: {some(muted)}")
    return lines._replace(firsts=lines.firsts + has_output), ~is_mute


def _without_probabilities(lines: _Lines) -> _Lines:
    """One, or four with those of silence. A whole number may also be the name of a phone."""
    is_number = [bool(_NUMBER.fullmatch(symbol)) for symbol in lines.symbols]
    is_fraction = [a and not b.isdecimal() for a, b in zip(is_number, lines.symbols, strict=True)]
    if not (has_number := lines.have(is_number)).any():
        return lines
    has_one = lines.have(is_fraction)
    if has_one.any() or (has_number.all() and not all(is_number)):
        has_one |= lines.have([symbol in ("0", "1") for symbol in lines.symbols])
    is_wrong = [
        own and not 0 <= float(symbol.replace(",", ".")) <= 1
        for own, symbol in zip(is_fraction, lines.symbols, strict=True)
    ]
    for k in np.flatnonzero(lines.have(is_wrong))[:1].tolist():
        raise InputError(
            f"line {lines.numbers[k]}: {lines.first(k)} is not a phone, nor a probability"
        )
    later = [(lines.have(is_number, k), lines.have(is_fraction, k)) for k in (1, 2, 3)]
    has_four = has_one & np.all([number for number, _ in later], axis=0)
    has_four &= np.any([fraction for _, fraction in later], axis=0)
    return lines._replace(firsts=lines.firsts + has_one + 3 * has_four)
