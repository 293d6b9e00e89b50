"""A language known only by its spelling."""

import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from robustjit.asr._language.guessing.kneser_ney import kneser_ney
from robustjit.asr._language.lexicon import Lexicon, spelled
from robustjit.asr._language.ngram import NGram
from robustjit.asr._language.words import folded


def letters(word: str) -> list[str]:
    """In one case, each with its accents, and without punctuation unless that is all there is.

    >>> letters("N'dé")
    ['n', 'd', 'é']
    """
    found: list[str] = []
    for sign in unicodedata.normalize("NFC", folded(word)):
        kind = unicodedata.category(sign)
        if kind == "Mn" and found:
            found[-1] += sign
        elif kind[0] not in "PCZ":
            found.append(sign)
    return found or [word]


def letter_lexicon(words: Iterable[str], more: Iterable[str] = ()) -> Lexicon:
    """Of `words`, and of those `more` that need no other letters."""
    spellings = {word: letters(word) for word in words}
    alphabet, known = set[str]().union(*spellings.values()), set(map(folded, spellings))
    others = {word: letters(word) for word in more if folded(word) not in known}
    spellings |= {word: own for word, own in others.items() if alphabet.issuperset(own)}
    return Lexicon({word: [own] for word, own in spellings.items()})


def trigram(lexicon: Lexicon, sentences: Iterable[Sequence[str]]) -> NGram:
    """Of the `sentences`' words that `lexicon` has."""
    texts = [spelled(lexicon, [*filter(lexicon.spelling, words)]) for words in sentences]
    numbers: dict[str, int] = {}
    text = np.array([numbers.setdefault(word, len(numbers)) for own in texts for word in own])
    return kneser_ney(list(numbers), text, np.array([len(own) for own in texts if own]), 3)
