"""Forced alignment of text as it was typed, over every way in which the tokens can spell it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robustjit._core import InputError, Singles
from robustjit.asr._decoding.results import Hypothesis
from robustjit.asr._language.plain_words import plain_words
from robustjit.asr._language.words import Words, tokens
from robustjit.ctc._spelling import Speller
from robustjit.ctc._trellis import Builder, Path, best_path, spans
from robustjit.kernels._search.ctc.tables import OPENS, Frames

MAX_CHARACTERS = 1000  # in a word

# The columns of the extra scores, for the time between words and for a word that has no spelling.
_GAP, _WILDCARD = -1, -2
# Nats below a frame's best token. A letter that is wrongly placed costs about ten.
_OTHER_SPEECH = 3.0
_ANY_LETTER = 1.0  # less, so that a word with no spelling takes up the speech around it
_INNER_PAUSE = 0.05  # below the blank, so that it takes up no silence

Piece = tuple[int, int]  # the number of symbols before it, and its column
Pieces = list[list[Piece]]  # those that end after each symbol of a spelling


def align_text(speller: Speller, log_probs: NDArray[Any], text: Words, hop: float) -> Hypothesis:
    words = typed_words(speller, text)
    path = text_path(speller, log_probs, words)
    frames, confidences = spans(path, path.owners)
    times = hop * frames.astype(np.float64)
    return Hypothesis(words, times, float(path.log_probs.sum()), confidences, ())


def text_path(speller: Speller, log_probs: NDArray[Any], words: Sequence[str]) -> Path:
    """Its owners are the words' places."""
    columns = defaultdict[str, list[int]](list)
    for column, own in enumerate(speller.texts):
        columns[own].append(column)
    ways = _ways(speller, columns, list(dict.fromkeys(words)))
    if words and not any(ways.values()):
        fault = "is in the lexicon" if speller.lexicon else "can be spelled with the tokens"
        raise InputError(f"no word of the text {fault}")
    graph, node = Builder(_GAP), 0
    for place, word in enumerate(words):
        lasts = [] if ways[word] else [(node, _WILDCARD)]
        for *inner, last in ways[word]:
            nodes = [node]
            for pieces in inner:
                nodes.append(graph.node(speller.blank, [(nodes[k], x) for k, x in pieces], place))
            lasts += [(nodes[k], column) for k, column in last]
        node = graph.node(_GAP, lasts, place)
    return best_path(graph, log_probs, partial(_extra, speller.blank, columns[""]))


def typed_words(speller: Speller, text: Words) -> tuple[str, ...]:
    if not isinstance(text, Iterable):
        raise InputError(f"text must be a string or a list of words, got {type(text).__name__}")
    words = plain_words(
        tokens("words", text), speller.lexicon.spelling if speller.lexicon else None
    )
    if long := next((word for word in words if len(word) > MAX_CHARACTERS), None):
        raise InputError(
            f"the word {long[:20]}... has over {MAX_CHARACTERS} characters: "
            "put spaces between words"
        )
    return words


def _ways(
    speller: Speller, columns: Mapping[str, list[int]], words: Sequence[str]
) -> dict[str, list[Pieces]]:
    """Each word's spellings, as the tokens that can make them up."""
    ways, longest = {word: list[Pieces]() for word in words}, max(map(len, speller.texts))
    for owner, spelling in zip(*speller.spellings(words, loosely=True), strict=True):
        pieces: Pieces = []
        for stop in range(1, len(spelling) + 1):
            starts = (k for k in range(max(0, stop - longest), stop) if not k or pieces[k - 1])
            found = ((k, x) for k in starts for x in columns.get(spelling[k:stop], ()))
            pieces.append([(k, x) for k, x in found if not k or speller.roles[x] != OPENS])
        if pieces and pieces[-1]:
            ways[words[owner]].append(pieces)
    return ways


def _extra(blank: int, silent: list[int], own: Frames) -> Singles:
    """`silent` has the tokens that spell nothing: the blank, the boundary and marks."""
    gap = np.maximum(own.scores[:, silent].max(axis=1), own.peaks - _OTHER_SPEECH)
    wildcard = np.maximum(own.scores[:, blank] - _INNER_PAUSE, own.peaks - _ANY_LETTER)
    return np.column_stack([gap, wildcard])
