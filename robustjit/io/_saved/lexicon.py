"""A saved lexicon, as it is from the model's format version 4 on."""

from typing import Any

import numpy as np

from robustjit._core import InputError, check
from robustjit.asr import Lexicon
from robustjit.asr._language.lexicon import FlatLexicon, flat, from_flat
from robustjit.asr._language.words import distinct_tokens
from robustjit.io._saved.archive import Arrays, Reader

_MEMBERS = [f"lexicon.{name}.i32" for name in ("variants", "lengths", "phones")]


def describe_lexicon(lexicon: Lexicon) -> tuple[dict[str, object], Arrays]:
    words, units, variants, offsets, phones = flat(lexicon)
    arrays = np.diff(variants), np.diff(offsets), phones
    return {"words": words, "units": units}, dict(zip(_MEMBERS, arrays, strict=True))


def read_saved_lexicon(description: dict[str, Any], array: Reader) -> Lexicon:
    for name in "words", "units":
        check.instance(f"the lexicon's {name}", description[name], list)
    words, units = (distinct_tokens(name, description[name]) for name in ("words", "units"))
    counts, lengths, phones = (array(name).astype(np.int64) for name in _MEMBERS)
    if not (
        (len(counts), counts.sum(), lengths.sum()) == (len(words), len(lengths), len(phones))
        and min(counts.min(), lengths.min()) > 0
        and 0 <= phones.min() <= phones.max() < len(units)
    ):
        raise InputError("the lexicon's counts do not fit its words and units")
    variants, offsets = np.append(0, counts.cumsum()), np.append(0, lengths.cumsum())
    return from_flat(FlatLexicon(words, units, variants, offsets, phones))
