"""ARPA language models of order one or two."""

import math
import re

from robustjit._core import InputError, naming
from robustjit.asr import Bigram
from robustjit.io._files.access import PathLike, accessing
from robustjit.io._files.text import read_lines

_COUNT = re.compile(r"ngram\s+(\d{1,9})\s*=\s*(\d{1,18})", re.IGNORECASE)
_SECTION = re.compile(r"\\(\d{1,9})-grams:", re.IGNORECASE)
_LOG_ZERO = -99.0  # how the format writes an impossible event


def read_arpa(path: PathLike) -> Bigram:
    """Read a unigram or bigram model, gzipped or not."""
    with accessing(path):
        lines = list(read_lines(path))
        # Free text may come first, and may itself describe the format, so the last mark counts.
        marks = [k for k, (_, line) in enumerate(lines) if line.lower() == "\\data\\"]
        if not marks:
            raise InputError("is not an ARPA language model: it has no \\data\\ line")
        return _parse(lines[marks[-1] + 1 :])


def _parse(lines: list[tuple[int, str]]) -> Bigram:
    declared: dict[int, int] = {}
    grams: dict[int, dict[tuple[str, ...], float]] = {1: {}, 2: {}}
    backoffs: dict[str, float] = {}
    order = 0
    for number, line in lines:
        if line.lower() == "\\end\\":
            break
        with naming(f"line {number}"):
            if section := _SECTION.fullmatch(line):
                order = int(section[1])
            elif order == 0 and (count := _COUNT.fullmatch(line)):
                declared[int(count[1])] = int(count[2])
                if int(count[1]) not in grams and int(count[2]):
                    raise InputError(
                        f"it has {count[1]}-grams; only unigram and bigram models work"
                    )
            elif order in grams:
                words, log_prob, backoff = _entry(line, order)
                if words in grams[order]:
                    raise InputError(f"{' '.join(words)} is listed twice")
                grams[order][words] = log_prob
                if order == 1 and backoff:
                    backoffs[words[0]] = backoff
            else:
                raise InputError(f"expected 'ngram N=COUNT' or '\\1-grams:', got {line[:40]!r}")
    else:
        raise InputError("is cut short: it has no \\end\\ line")

    for order, entries in grams.items():
        if len(entries) != declared.get(order, 0):
            raise InputError(
                f"the header promises {declared.get(order, 0)} {order}-grams, "
                f"but there are {len(entries)}"
            )
    return Bigram(
        {word: log_prob for (word,), log_prob in grams[1].items()},
        {(history, word): log_prob for (history, word), log_prob in grams[2].items()},
        backoffs if declared.get(2) is not None else {},
    )


def _entry(line: str, order: int) -> tuple[tuple[str, ...], float, float]:
    """The words, their log probability and their back-off weight."""
    fields = line.split()
    if len(fields) - order not in (1, 2):
        raise InputError(f"expected a log probability and a {order}-gram, got {line[:40]!r}")
    log_prob = _natural_log(fields[0])
    if log_prob > 0:
        raise InputError(f"the log probability {fields[0]} is above zero")
    backoff = _natural_log(fields[-1]) if len(fields) - order == 2 else 0.0
    return tuple(fields[1 : order + 1]), log_prob, backoff


def _natural_log(field: str) -> float:
    try:
        value = float(field)
    except ValueError:
        value = math.nan
    if not value < math.inf:
        raise InputError(f"{field!r} is not a number")
    return -math.inf if value <= _LOG_ZERO else value * math.log(10)
