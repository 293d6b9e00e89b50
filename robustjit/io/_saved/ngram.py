"""A saved n-gram model. Only what defines it is saved, so no index can disagree with another."""

from typing import Any

import numpy as np

from robustjit._core import check
from robustjit.asr import NGram
from robustjit.asr._language.ngram import from_tables, tables
from robustjit.asr._language.ngram_tables import MAX_ORDER, NGrams, checked_tables, ngrams_of
from robustjit.io._saved.archive import Arrays, Reader

_MEMBERS = [
    f"ngram.{name}" for name in ("counts.i32", "histories.i32", "log_probs.f32", "backoffs.f32")
]


def describe_ngram(lm: NGram) -> tuple[dict[str, object], Arrays]:
    words, bounds, *by_ngram = ngrams_of(tables(lm))
    arrays = dict(zip(_MEMBERS, (np.diff(bounds), *by_ngram), strict=True))
    return {"kind": "ngram", "order": lm.order, "words": words}, arrays


def read_ngram(description: dict[str, Any], array: Reader) -> NGram:
    check.instance("the language model's words", description["words"], list)
    words, order = (
        tuple(description["words"]),
        check.integer("order", description["order"], 1, MAX_ORDER),
    )
    counts, histories, log_probs, backoffs = map(array, _MEMBERS)
    counts = counts.reshape(order, len(words))
    stops = 1 + counts.cumsum(dtype=np.int64).reshape(counts.shape)
    bounds = np.column_stack([stops[:, 0] - counts[:, 0], stops])
    return from_tables(checked_tables(NGrams(words, bounds, histories, log_probs, backoffs)))
