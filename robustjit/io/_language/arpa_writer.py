"""Writing ARPA language models, for other tools to read."""

import gzip
import math
import os
from collections.abc import Iterator
from contextlib import nullcontext

import numpy as np

from robustjit._core import InputError, Reals
from robustjit.asr._language.grammar import Bigram, as_ngram
from robustjit.asr._language.ngram import NGram, tables
from robustjit.asr._language.ngram_rows import Rows, rows_of
from robustjit.io._files.access import PathLike, replacing
from robustjit.io._language.arpa import LOG_ZERO

_BLOCK = 2**16  # lines at a time


def write_arpa(path: PathLike, ngram: NGram | Bigram) -> None:
    """Write a language model as ARPA text in UTF-8, gzipped if `path` ends in `.gz`.

    Any history or suffix that a pruned model lacked is listed, as KenLM needs.
    """
    if not isinstance(ngram, NGram | Bigram):
        raise InputError(f"ngram must be an NGram or a Bigram, got {type(ngram).__name__}")
    lm = as_ngram(ngram) if isinstance(ngram, Bigram) else ngram
    is_packed = os.fspath(path).lower().endswith(".gz")
    with (
        replacing(path) as file,
        gzip.GzipFile("", "wb", 6, file, 0) if is_packed else nullcontext(file) as stream,
    ):
        for text in _text(lm):
            stream.write(text.encode())


def _text(lm: NGram) -> Iterator[str]:
    orders, words = rows_of(tables(lm)), np.array(lm.words, object)
    # An n-gram that stands in for backing off may be above one, which no reader allows.
    counts = [np.count_nonzero(rows.log_probs <= 0) for rows in orders]
    yield "\\data\\\n"
    yield from (f"ngram {order}={count}\n" for order, count in enumerate(counts, 1))
    for order, rows in enumerate(orders, 1):
        yield f"\n\\{order}-grams:\n"
        ranks = np.lexsort(rows.words.T[::-1])  # some readers need each history's lines together
        ranks = ranks[rows.log_probs[ranks] <= 0]
        for first in range(0, len(ranks), _BLOCK):
            own = ranks[first : first + _BLOCK]
            backoffs = rows.backoffs[own] if order < len(orders) else rows.backoffs
            yield _lines(words, Rows(rows.words[own], rows.log_probs[own], backoffs))
    yield "\n\\end\\\n"


def _lines(words: np.ndarray[tuple[int, ...], np.dtype[np.object_]], rows: Rows) -> str:
    grams = map(" ".join, words[rows.words].tolist())
    columns = [_decimal_logs(rows.log_probs), grams]
    columns += [_decimal_logs(rows.backoffs)] if len(rows.backoffs) else []
    return "\n".join(map("\t".join, zip(*columns, strict=True))) + "\n"


def _decimal_logs(logs: Reals) -> Iterator[str]:
    """With the digits that give the same single-precision number back. Most values recur."""
    distinct, places = np.unique(logs, return_inverse=True)
    decimal = np.maximum(distinct.astype(np.float64) / math.log(10), LOG_ZERO) + 0.0
    return map([f"{value:.9g}" for value in decimal.tolist()].__getitem__, places.tolist())
