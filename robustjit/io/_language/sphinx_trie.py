"""The binary language models of CMU Sphinx, usually named `.lm.bin`.

After `MARK` come the order and the count of each order, then tables of the 2^16 values that the
higher orders may take, the unigrams, a block of bit-packed records for each higher order, and the
words. The records form a trie that reads an n-gram from its last word back to its first. Numbers
are little-endian, and logs have the base 1.0001.
"""

import math
import os
import stat
from gzip import GzipFile
from io import BufferedIOBase
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from robustjit._core import InputError, ShortIndices, Singles
from robustjit.asr._language.ngram_rows import Rows, tables_from_rows
from robustjit.asr._language.ngram_tables import (
    NGrams,
    Tables,
    require_logs,
    require_size,
    tables_of,
)
from robustjit.asr._language.words import distinct_tokens
from robustjit.io._files.text import MAX_BYTES
from robustjit.kernels._search.ngram_histories import ngram_histories

MARK = b"Trie Language Model"

_NATS = np.float32(math.log(1.0001))
_LOG_ZERO = -98.99 * math.log(10)  # ARPA's -99, after rounding
_CODE_BITS = 16
_BLOCK = 2**15  # records at a time. A multiple of 8, so that each block starts on a byte.
_CUT_SHORT = "is cut short: it ends before all that its header promises"
_UNIGRAM = np.dtype([("log_prob", "<f4"), ("backoff", "<f4"), ("children", "<u4")])


class _Trie(NamedTuple):
    """Node 0 is the root. Those of order k are `starts[k]:starts[k + 1]`."""

    starts: list[int]
    children: ShortIndices  # of node n: `children[n]:children[n + 1]`
    firsts: ShortIndices  # the word that a node puts before those of its parent
    log_probs: Singles
    backoffs: Singles


def read_trie(stream: BufferedIOBase) -> Tables:
    """From just after `MARK`."""
    order = int(_take(stream, "u1", 1)[0])
    counts = _take(stream, "<u4", order).tolist()
    require_size(order, sum(counts[:1]), sum(counts))
    if 2 * sum(counts) > _most_bytes(stream):  # before anything is allocated for them
        raise InputError(_CUT_SHORT)
    trie = _nodes(stream, counts)
    words = _words(stream, counts[0])
    require_logs(trie.log_probs, trie.backoffs)

    if (histories := _histories(trie)) is None:
        return tables_from_rows(words, _rows(trie))
    bounds = [1 + np.arange(len(words) + 1)]
    while len(bounds) < order:
        bounds.append(trie.children[bounds[-1]].astype(np.int64))
    ngrams = NGrams(words, np.array(bounds), histories, trie.log_probs, trie.backoffs)
    suffixes = _parents(trie, out=trie.firsts)
    del trie
    return tables_of(ngrams, suffixes)


def _most_bytes(stream: BufferedIOBase) -> float:
    """A pipe does not tell its size, and gzip packs at most 1,032 bytes into one."""
    status = os.fstat(stream.fileno())
    if not stat.S_ISREG(status.st_mode):
        return math.inf
    return status.st_size * (1032 if isinstance(stream, GzipFile) else 1)


def _take(stream: BufferedIOBase, dtype: DTypeLike, count: int) -> NDArray[Any]:
    size = count * np.dtype(dtype).itemsize
    if len(data := stream.read(size)) < size:
        raise InputError(_CUT_SHORT)
    return np.frombuffer(data, dtype)


def _nats(logs: Singles) -> Singles:
    with np.errstate(invalid="ignore"):  # NaN is refused once it proves to be in use
        return np.where(logs <= _LOG_ZERO / _NATS, -np.inf, logs * _NATS)


def _nodes(stream: BufferedIOBase, counts: list[int]) -> _Trie:
    """`counts` give the size of each block. The order below says how much of it is in use."""
    order, words = len(counts), counts[0]
    _take(stream, "<u4", int(order > 1))  # once the kind of quantisation
    values = [_nats(_take(stream, "<f4", 2**_CODE_BITS)) for _ in range(2 * order - 3)]
    unigrams = _take(stream, _UNIGRAM, words + 1)
    size, inner = 1 + sum(counts), 1 + sum(counts[:-1])
    firsts, log_probs = np.zeros(size, np.int32), np.zeros(size, np.float32)
    children, backoffs = np.zeros(inner + 1, np.int32), np.zeros(inner, np.float32)
    starts, own = [0, 1, 1 + words], slice(1, 1 + words)
    firsts[own], log_probs[own] = np.arange(words), _nats(unigrams["log_prob"][:-1])
    if order > 1:
        backoffs[own] = _nats(unigrams["backoff"][:-1])
        children[1 : words + 2] = unigrams["children"]

    for k in range(1, order):
        pointers, first = children[starts[k] : starts[k + 1] + 1], starts[k + 1]
        if pointers[0] or pointers[-1] > counts[k] or (pointers[1:] < pointers[:-1]).any():
            raise InputError(f"is damaged: its {k}-grams point outside its {k + 1}-grams")
        starts.append(stop := first + int(pointers[-1]))
        pointers[:-1] += first
        fields = [_Field(words.bit_length(), firsts[first:stop])]
        if k + 1 < order:
            fields.append(_Field(_CODE_BITS, backoffs[first:stop], values[2 * k - 1]))
        fields.append(_Field(_CODE_BITS, log_probs[first:stop], values[2 * k - 2]))
        if k + 1 < order:
            fields.append(_Field(counts[k + 1].bit_length(), children[first : stop + 1]))
        _unpack(stream, counts[k] + 1, fields)
        if firsts[first:stop].max(initial=0) >= words:
            raise InputError(f"is damaged: one of its {k + 1}-grams has a word that it lacks")
    size, inner = starts[-1], starts[-2]
    children[0], children[inner] = 1, size
    return _Trie(starts, children[: inner + 1], firsts[:size], log_probs[:size], backoffs[:inner])


class _Field(NamedTuple):
    bits: int
    out: NDArray[Any]  # for as many records as it is long
    values: Singles | None = None  # if the bits are a place among these


def _unpack(stream: BufferedIOBase, records: int, fields: list[_Field]) -> None:
    """Every eighth record starts at the same bit of a byte, so a strided view reads them all."""
    width = sum(field.bits for field in fields)
    data, codes = np.zeros(_BLOCK // 8 * width + 8, np.uint8), np.zeros(_BLOCK, np.int64)
    for first in range(0, records, _BLOCK):
        size = (min(_BLOCK, records - first) * width + 7) // 8
        data[:size], offset = _take(stream, "u1", size), 0
        for bits, out, values in fields:
            for phase in range(8):
                byte, shift = divmod(offset + phase * width, 8)
                view = np.ndarray[Any, Any](_BLOCK // 8, "<i8", data, byte, (width,))
                np.right_shift(view, shift, out=codes[phase::8])
            codes &= (1 << bits) - 1
            own, offset = out[first : first + _BLOCK], offset + bits
            own[:] = codes[: len(own)] if values is None else values.take(codes[: len(own)])
    _take(stream, "u1", 8)  # padding


def _words(stream: BufferedIOBase, count: int) -> tuple[str, ...]:
    size = int(_take(stream, "<u4", 1)[0])
    try:
        *words, rest = _take(stream, "u1", min(size, MAX_BYTES)).tobytes().decode().split("\0")
    except UnicodeDecodeError as error:
        raise InputError("its words are not valid UTF-8") from error
    if rest or len(words) != count:
        raise InputError(f"the header promises {count} words, but there are {len(words)}")
    return distinct_tokens("words", words)


def _histories(trie: _Trie) -> ShortIndices | None:
    """None if a history is missing or the nodes are not in the order of `NGrams`."""
    starts, children, firsts = trie[:3]
    histories = np.zeros(len(firsts), np.int32)
    for k in range(2, len(starts) - 1):
        level = slice(starts[k], starts[k + 1])
        if not _sort_siblings(trie, k):
            return None
        if k == 2:
            np.add(firsts[level], 1, out=histories[level])
            continue
        scratch = np.zeros(starts[2], np.int32), np.zeros(starts[k], np.int32)
        ngram_histories(
            children, firsts, histories, starts[k - 2], starts[k - 1], starts[k], *scratch
        )
        if histories[level].min(initial=0) < 0:
            return None
    return histories


def _sort_siblings(trie: _Trie, order: int) -> bool:
    """Whether they now rise by word. PocketSphinx's English model has two leaves out of place."""
    starts, children, firsts, log_probs, _ = trie
    first, stop = starts[order : order + 2]
    rises = np.ones(stop + 1, bool)
    rises[first:stop] = firsts[first:stop] > firsts[first - 1 : stop - 1]
    rises[children[starts[order - 1] : first]] = True
    misplaced = np.flatnonzero(~rises).astype(np.int32)
    if len(misplaced) > (100 if stop == starts[-1] else 0):
        return False
    for parent in children.searchsorted(misplaced, "right") - 1:
        own = slice(children[parent], children[parent + 1])
        ranks = firsts[own].argsort()
        firsts[own], log_probs[own] = firsts[own][ranks], log_probs[own][ranks]
        if not np.diff(firsts[own]).all():
            return False
    return True


def _parents(trie: _Trie, out: ShortIndices) -> ShortIndices:
    out[: trie.starts[2]] = 0
    for first in range(1, len(trie.children) - 1, _BLOCK):
        own = trie.children[first : first + _BLOCK + 1]
        out[own[0] : own[-1]] = np.arange(first, first + len(own) - 1).repeat(np.diff(own))
    return out


def _rows(trie: _Trie) -> list[Rows]:
    parents = _parents(trie, np.empty_like(trie.firsts))
    orders, grams, below = [], np.zeros((1, 0), np.int32), 0
    for first, stop in pairwise(trie.starts[1:]):
        own = slice(first, stop)
        grams, below = np.column_stack([trie.firsts[own], grams[parents[own] - below]]), first
        orders.append(Rows(grams, trie.log_probs[own], trie.backoffs[own]))
    return orders
