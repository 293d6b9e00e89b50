"""Words and tokens as strings of the same symbols: letters, or the units of a lexicon."""

import unicodedata
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from robustjit._core import InputError, ShortIndices, some
from robustjit.asr._language.lexicon import Lexicon, flat, word_numbers
from robustjit.asr._language.words import folded
from robustjit.ctc._tokens import Alphabet, decomposed
from robustjit.kernels._search.ctc.tables import CONTINUES, MAY_OPEN, OPENS


class Speller(NamedTuple):
    """What each token spells and its role, as in `Alphabet`. With a lexicon, k spells chr(k)."""

    texts: tuple[str, ...]
    roles: tuple[int, ...]
    blank: int
    case: Callable[[str], str]
    lexicon: Lexicon | None
    units: tuple[str, ...]  # the text of each unit of the lexicon

    def spellings(self, words: Sequence[str], *, loosely: bool) -> tuple[list[int], list[str]]:
        """Every way to spell any of `words` with the tokens' symbols, and which word each is.

        If spelled `loosely`, a word does without any accent or hyphen that no token has.
        """
        if self.lexicon is not None:
            return self._pronunciations(self.lexicon, words)
        text, symbols = decomposed(self.case("\n".join(words))), {"\n", *"".join(self.texts)}
        if loosely:
            text = text.translate({ord(c): _stand_in(c, symbols) for c in set(text) - symbols})
        own, foreign = text.split("\n"), set(text) - symbols
        owners = [k for k, word in enumerate(own) if word and foreign.isdisjoint(word)]
        return owners, [own[k] for k in owners]

    def _pronunciations(
        self, lexicon: Lexicon, words: Sequence[str]
    ) -> tuple[list[int], list[str]]:
        _, _, variants, offsets, phones = flat(lexicon)
        owners, spellings = list[int](), list[str]()
        for k, number in enumerate(word_numbers(lexicon, words).tolist()):
            if number < 0:
                continue
            for first, stop in pairwise(offsets[variants[number] : variants[number + 1] + 1]):
                if own := "".join([self.units[unit] for unit in phones[first:stop].tolist()]):
                    owners.append(k)
                    spellings.append(own)
        return owners, spellings

    def require(self, what: str, words: Sequence[str], owners: Sequence[int]) -> None:
        """That each of `words` is among the `owners` of some spelling."""
        if missing := sorted(set(range(len(words))) - set(owners)):
            fault = "are not in the lexicon" if self.lexicon else "the tokens cannot spell"
            raise InputError(f"{what} has words that {fault}: {some([words[k] for k in missing])}")


def by_letters(alphabet: Alphabet, words: Sequence[str] | None, *, is_closed: bool) -> Speller:
    """Letter case counts only if both the tokens and an n-gram's `words` have the two cases."""
    case = _only_case("".join(alphabet.texts))
    if case is None and words is not None:
        case = str.lower if is_closed else _only_case("".join(words))
    texts = tuple(decomposed((case or str)(text)) for text in alphabet.texts)
    # With no grammar to find the words of a script that has no spaces, each token is one.
    roles = [OPENS if role == MAY_OPEN and words is None else role for role in alphabet.roles]
    return Speller(texts, tuple(roles), alphabet.blank, case or str, None, ())


def by_lexicon(alphabet: Alphabet, lexicon: Lexicon) -> Speller:
    """A boundary among a word's units, as flashlight's lexicons have, spells nothing."""
    names, units = alphabet.names, flat(lexicon).units
    numbers = {folded(name): k for k, name in enumerate(names)}
    numbers |= {name: k for k, name in enumerate(names)}
    columns = [numbers.get(unit, numbers.get(folded(unit), -1)) for unit in units]
    if missing := [u for u, k in zip(units, columns, strict=True) if k in (-1, alphabet.blank)]:
        raise InputError(f"the lexicon has units that are not among the tokens: {some(missing)}")
    used = {k for k in columns if alphabet.texts[k] or alphabet.roles[k] != OPENS}
    texts = tuple(chr(k) if text or k in used else "" for k, text in enumerate(alphabet.texts))
    roles = alphabet.roles
    if OPENS not in roles:  # with no boundary among the tokens, a word may start at any
        roles = tuple(MAY_OPEN if text else CONTINUES for text in texts)
    return Speller(texts, roles, alphabet.blank, str, lexicon, tuple(texts[k] for k in columns))


def code_points(texts: Sequence[str]) -> ShortIndices:
    return np.frombuffer("".join(texts).encode("utf-32-le", "surrogatepass"), "<i4")


def _stand_in(character: str, symbols: set[str]) -> str:
    """For one that no token has. A letter, a digit or a sign is said, so cannot be left out."""
    if character.swapcase() in symbols:
        return character.swapcase()
    if character == "\u2019" and "'" in symbols:
        return "'"
    return character if unicodedata.category(character)[0] in "LNS" else ""


def _only_case(text: str) -> Callable[[str], str] | None:
    return next((case for case in (str.lower, str.upper) if case(text) == text), None)
