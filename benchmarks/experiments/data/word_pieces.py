"""Synthetic scores of a network with word pieces, for real sentences."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from string import ascii_lowercase

import numpy as np

from robustjit import asr
from robustjit._core import Singles

_MARK, _LONGEST = "\u2581", 8
_PEAK, _SPREAD = 16.0, 1.5  # nats: of the true token over the others, and among those
_DOUBTFUL = 0.15  # the share of pieces that have three close rivals


def vocabulary(lm: asr.NGram, size: int) -> list[str]:
    """The blank, the letters, and the parts of words that the unigrams make most frequent."""
    letters, counts = [*_MARK, *ascii_lowercase, "'"], Counter[str]()
    for word in lm.words:
        if (log_prob := lm.log_prob(word)) > -11 and set(word) <= set(letters):
            text = _MARK + word
            for first in range(len(text)):
                for stop in range(first + 2, min(first + _LONGEST, len(text)) + 1):
                    counts[text[first:stop]] += round(1e6 * math.exp(log_prob))
    return ["<pad>", *letters, *(piece for piece, _ in counts.most_common(size - 1 - len(letters)))]


def labels(tokens: Sequence[str], words: Sequence[str]) -> list[int]:
    columns = {token: k for k, token in enumerate(tokens)}
    return [columns[piece] for word in words for piece in _pieces(_MARK + word.lower(), columns)]


def log_probs(tokens: Sequence[str], words: Sequence[str], seed: int) -> Singles:
    """Each piece has one frame, and then one to four of blank."""
    random, pieces = np.random.default_rng(seed), labels(tokens, words)
    frames = np.cumsum(random.integers(2, 6, len(pieces)))
    path = np.zeros(frames[-1] + 3, np.int64)
    path[frames] = pieces
    logits = random.normal(0, _SPREAD, (len(path), len(tokens)))
    logits[np.arange(len(path)), path] = _PEAK
    for t in frames[random.random(len(frames)) < _DOUBTFUL]:
        logits[t, random.integers(len(tokens), size=3)] = _PEAK + random.normal(-2, 2, 3)
    return np.asarray(logits - np.log(np.exp(logits).sum(axis=1, keepdims=True)), np.float32)


def _pieces(text: str, columns: dict[str, int]) -> Iterator[str]:
    """The longest first."""
    while text:
        yield (piece := next(text[:k] for k in range(_LONGEST, 0, -1) if text[:k] in columns))
        text = text[len(piece) :]
