"""Words and tokens as strings of the same symbols: letters, or the units of a lexicon."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from robustjit._core import InputError, ShortIndices, some
from robustjit.asr._language.lexicon import Lexicon, flat, word_numbers
from robustjit.asr._language.words import folded
from robustjit.ctc._tokens import Alphabet, decomposed
from robustjit.kernels._search.ctc.tables import MAY_OPEN, OPENS


class Speller(NamedTuple):
    """What each token spells and its role, as in `Alphabet`. With a lexicon, k spells chr(k)."""

    texts: tuple[str, ...]
    roles: tuple[int, ...]
    blank: int
    case: Callable[[str], str]
    lexicon: Lexicon | None
    units: tuple[str, ...]  # the text of each unit of the lexicon

    def spellings(self, words: Sequence[str]) -> tuple[list[int], list[str]]:
        """Every way to spell any of `words` with the tokens' symbols, and which word each is."""
        if self.lexicon is None:
            text = decomposed(self.case("\n".join(words)))
            own = text.split("\n") if words else []
            if not (foreign := set(text) - set("".join(self.texts)) - {"\n"}):
                return list(range(len(own))), own
            owners = [k for k, word in enumerate(own) if foreign.isdisjoint(word)]
            return owners, [own[k] for k in owners]
        _, _, variants, offsets, phones = flat(self.lexicon)
        owners, own = [], []
        for k, number in enumerate(word_numbers(self.lexicon, words).tolist()):
            if number >= 0:
                edges = offsets[variants[number] : variants[number + 1] + 1].tolist()
                said = (
                    map(self.units.__getitem__, phones[a:b].tolist()) for a, b in pairwise(edges)
                )
                found = [*filter(None, map("".join, said))]
                owners += [k] * len(found)
                own += found
        return owners, own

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
    roles = tuple(MAY_OPEN if x else role for x, role in zip(texts, alphabet.roles, strict=True))
    return Speller(texts, roles, alphabet.blank, str, lexicon, tuple(texts[k] for k in columns))


def code_points(texts: Sequence[str]) -> ShortIndices:
    return np.frombuffer("".join(texts).encode("utf-32-le", "surrogatepass"), "<i4")


def _only_case(text: str) -> Callable[[str], str] | None:
    return next((case for case in (str.lower, str.upper) if case(text) == text), None)
