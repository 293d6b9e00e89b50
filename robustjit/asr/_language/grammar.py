"""Which word sequences may be recognised. Silence is optional around every word."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from robustjit._core import InputError, check
from robustjit._core.frozen_map import FrozenMap
from robustjit.asr._language.automaton import NO_BACKOFF, WordAutomaton, equally_likely, from_arcs
from robustjit.asr._language.jsgf.value import Jsgf, word_automaton
from robustjit.asr._language.tags import Tag
from robustjit.asr._language.words import END, START, Words, folded, spoken, tokens


@dataclass(frozen=True, init=False)
class _Vocabulary:
    words: tuple[str, ...]

    def __init__(self, words: Words) -> None:
        check.set_frozen_fields(self, words=tuple(dict.fromkeys(spoken(words))))
        if not self.words:
            raise InputError("a grammar needs at least one word")


class WordList(_Vocabulary):
    """Exactly one of `words`."""


class WordLoop(_Vocabulary):
    """Any number of `words`, all equally likely."""


@dataclass(frozen=True, init=False)
class Bigram:
    """A back-off language model in natural logs; without `bigrams`, a unigram model.

    log p(v | w) is `bigrams[w, v]` where that exists, and otherwise `backoffs[w]` (zero if absent)
    plus `unigrams[v]`. A sentence starts with `<s>` and ends with `</s>`; if `</s>` is not among
    the unigrams, ending is free.
    """

    unigrams: Mapping[str, float]
    bigrams: Mapping[tuple[str, str], float]
    backoffs: Mapping[str, float]

    def __init__(
        self,
        unigrams: Mapping[str, float],
        bigrams: Mapping[tuple[str, str], float] | None = None,
        backoffs: Mapping[str, float] | None = None,
    ) -> None:
        bigrams, backoffs = bigrams or {}, backoffs or {}
        if not spoken(tokens("words", unigrams)):
            raise InputError("the language model has no words")
        for word in (*backoffs, *(word for pair in bigrams for word in pair)):
            if word not in unigrams:
                raise InputError(f"{word} has a bigram or a back-off weight but no unigram")
        for name, table, most in (
            ("unigrams", unigrams, 0.0),
            ("bigrams", bigrams, 0.0),
            ("backoffs", backoffs, 1000.0),
        ):
            logs = {k: check.real(f"{name}[{k}]", v, -math.inf, most) for k, v in table.items()}
            check.set_frozen_fields(self, **{name: FrozenMap(logs)})


Grammar: TypeAlias = WordList | WordLoop | Bigram | Jsgf


def automaton(grammar: Grammar) -> WordAutomaton:
    if isinstance(grammar, Jsgf):
        return word_automaton(grammar)
    if isinstance(grammar, Bigram):
        return _bigram_automaton(grammar)
    return equally_likely(grammar.words, repeat=isinstance(grammar, WordLoop))


def tags(grammar: Grammar, words: Sequence[str]) -> tuple[Tag, ...]:
    return grammar.tags(words) if isinstance(grammar, Jsgf) else ()


def _bigram_automaton(lm: Bigram) -> WordAutomaton:
    """State 0 knows no history. Only a word that has bigrams or a back-off weight has its own."""
    marks = {folded(word): word for word in lm.unigrams}
    start, end = marks.get(START, START), marks.get(END, END)
    words = spoken(lm.unigrams)
    labels = {word: label for label, word in enumerate([*words, end])}
    histories = dict.fromkeys([*lm.backoffs, *(history for history, _ in lm.bigrams)])
    states = {word: state for state, word in enumerate(histories, 1)}
    arcs = [(0, word, lm.unigrams.get(word, 0.0)) for word in labels]
    arcs += [(states[h], word, p) for (h, word), p in lm.bigrams.items() if word in labels]
    plain = from_arcs(words, ((s, labels[word], states.get(word, 0), p) for s, word, p in arcs))
    return plain._replace(
        start=states.get(start, 0),
        backoff_states=np.array([NO_BACKOFF, *(0 for _ in states)], np.int32),
        backoff_weights=np.array([0, *(lm.backoffs.get(word, 0) for word in states)], np.float32),
    )
