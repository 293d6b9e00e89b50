"""Which word sequences may be recognised. Silence is optional around every word."""

import math
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import TypeAlias

from robustjit._core import InputError, InputWarning, check, some
from robustjit._core.frozen_map import FrozenMap
from robustjit.asr._language.automaton import WordAutomaton, equally_likely
from robustjit.asr._language.jsgf.value import Jsgf, word_automaton
from robustjit.asr._language.lexicon import Lexicon, word_numbers
from robustjit.asr._language.ngram import NGram, ngram_automaton
from robustjit.asr._language.tags import Tag
from robustjit.asr._language.words import UNKNOWN, Words, folded, is_marker, spoken, tokens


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


Grammar: TypeAlias = WordList | WordLoop | Bigram | NGram | Jsgf


def as_ngram(lm: Bigram) -> NGram:
    return NGram(dict([*lm.unigrams.items(), *lm.bigrams.items()]), lm.backoffs)


def automaton(grammar: Grammar) -> WordAutomaton:
    if isinstance(grammar, Jsgf):
        return word_automaton(grammar)
    if isinstance(grammar, Bigram):
        grammar = as_ngram(grammar)
    if isinstance(grammar, NGram):
        return ngram_automaton(grammar)
    return equally_likely(grammar.words, repeat=isinstance(grammar, WordLoop))


def language_model_words(lm: Bigram | NGram) -> Collection[str]:
    """Unlike the words of other grammars, these need not all have a pronunciation."""
    return lm.unigrams if isinstance(lm, Bigram) else lm.words


def warn_of_unpronounced(grammar: Grammar, lexicon: Lexicon) -> None:
    if not isinstance(grammar, Bigram | NGram):
        return
    words = list(language_model_words(grammar))
    absent = compress(words, (word_numbers(lexicon, words) < 0).tolist())
    if unknown := [word for word in absent if not is_marker(word) and folded(word) != UNKNOWN]:
        message = f"language model words with no pronunciation are left out: {some(unknown)}"
        warnings.warn(message, InputWarning, stacklevel=4)


def tags(grammar: Grammar, words: Sequence[str]) -> tuple[Tag, ...]:
    return grammar.tags(words) if isinstance(grammar, Jsgf) else ()
