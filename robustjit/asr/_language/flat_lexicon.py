"""Pronunciations as flat arrays."""

from collections.abc import Sequence
from itertools import compress, repeat
from typing import NamedTuple

import numpy as np

from robustjit._core import Indices, InputError, Mask, check
from robustjit.asr._language.words import markers


class FlatLexicon(NamedTuple):
    """Word w has the pronunciations `variants[w]:variants[w + 1]`.

    Pronunciation p is `phones[offsets[p]:offsets[p + 1]]`, each a place in `units`.
    """

    words: Sequence[str]
    units: Sequence[str]
    variants: Indices
    offsets: Indices
    phones: Indices


def grouped(
    words: Sequence[str], units: Sequence[str], lengths: Indices, phones: Indices
) -> tuple[FlatLexicon, dict[str, int]]:
    """From a word for each pronunciation. Also the words' numbers, in the order they first come."""
    numbers: dict[str, int] = {}
    unused = map(len, repeat(numbers))  # the next number, whenever it is asked for
    owners = np.fromiter(map(numbers.setdefault, words, unused), np.int64, len(words))
    offsets, rows = np.append(0, lengths.cumsum()), owners.argsort(kind="stable")
    if (rows[1:] < rows[:-1]).any():
        phones = phones[ranges(offsets[rows], lengths[rows])]
        offsets[1:] = lengths[rows].cumsum()
    variants = np.flatnonzero(np.diff(owners[rows], prepend=-1, append=len(words)))
    return FlatLexicon(tuple(numbers), units, variants, offsets, phones), numbers


def tidied(lexicon: FlatLexicon) -> FlatLexicon:
    """Read-only, and with no markers, no pronunciation that a word has twice and no unused unit."""
    keep = ~_is_repeated(lexicon)
    if marks := set(markers(lexicon.words)):
        keep &= np.repeat([word not in marks for word in lexicon.words], np.diff(lexicon.variants))
    if not keep.any():
        raise InputError("the lexicon has no words")
    words, units, variants, offsets, phones = lexicon if keep.all() else selected(lexicon, keep)
    is_used = np.zeros(len(units), bool)
    is_used[phones] = True
    if not is_used.all():
        units, phones = [*compress(units, is_used)], (is_used.cumsum() - 1)[phones]
    return FlatLexicon(
        tuple(words), tuple(units), *map(check.read_only, (variants, offsets, phones))
    )


def selected(lexicon: FlatLexicon, keep: Mask) -> FlatLexicon:
    """Only these pronunciations, and the words that still have one."""
    lengths, counts = np.diff(lexicon.offsets), kept_counts(lexicon, keep)
    return FlatLexicon(
        tuple(compress(lexicon.words, counts.tolist())),
        lexicon.units,
        np.append(0, counts[counts > 0].cumsum()),
        np.append(0, lengths[keep].cumsum()),
        lexicon.phones[keep.repeat(lengths)],
    )


def joined(first: FlatLexicon, second: FlatLexicon) -> FlatLexicon:
    """Of two with no word in common."""
    units = list(dict.fromkeys([*first.units, *second.units]))
    numbers = dict(zip(units, range(len(units)), strict=True))
    return FlatLexicon(
        (*first.words, *second.words),
        units,
        np.append(first.variants, first.variants[-1] + second.variants[1:]),
        np.append(first.offsets, first.offsets[-1] + second.offsets[1:]),
        np.append(first.phones, np.array([numbers[unit] for unit in second.units])[second.phones]),
    )


def kept_counts(lexicon: FlatLexicon, keep: Mask) -> Indices:
    """How many of these pronunciations each word has."""
    return np.diff(np.append(0, keep.cumsum())[lexicon.variants])


def ranges(starts: Indices, sizes: Indices) -> Indices:
    """range(start, start + size) for each pair, joined."""
    joined: Indices = (starts - (sizes.cumsum() - sizes)).repeat(sizes)
    joined += np.arange(len(joined))
    return joined


def _is_repeated(lexicon: FlatLexicon) -> Mask:
    """Only pronunciations of one word that agree in a checksum are compared."""
    _, _, variants, offsets, phones = lexicon
    counts, is_repeated = np.diff(variants), np.zeros(len(offsets) - 1, bool)
    several = np.flatnonzero(counts > 1)
    rows, owners = ranges(variants[several], counts[several]), several.repeat(counts[several])
    lengths = offsets[rows + 1] - offsets[rows]
    terms = (1 + phones[ranges(offsets[rows], lengths)]) * ranges(np.ones_like(rows), lengths) ** 2
    sums = np.diff(np.append(0, terms.cumsum())[np.append(0, lengths.cumsum())])
    _, alike, sizes = np.unique(sums ^ owners << 32, return_inverse=True, return_counts=True)
    seen: dict[tuple[int, bytes], int] = {}
    for row, owner in np.column_stack([rows, owners])[sizes[alike] > 1].tolist():
        spoken = phones[offsets[row] : offsets[row + 1]].tobytes()
        is_repeated[row] = seen.setdefault((owner, spoken), row) != row
    return is_repeated
