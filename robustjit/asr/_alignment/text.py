"""From text as people type it to words, and the ways to say each."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from itertools import islice, product
from typing import NamedTuple

from robustjit._core import InputError, some
from robustjit.asr._alignment.english_numbers import NUMBER, SIGNS, readings
from robustjit.asr._language.guessing.guess import guesses
from robustjit.asr._language.lexicon import Lexicon, Variants
from robustjit.asr._language.words import is_marker

MAX_WORDS, MAX_CHARACTERS = 10**6, 100  # in a text, and in one of its words
_MAX_READINGS, _MAX_INITIALS = 16, 5

_REMARK = re.compile(r"\[[^\[\]\n]{0,40}\]|<[^<>\n]{0,40}>|\{[^{}\n]{0,40}\}")
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")  # as some recognisers print their results
_BREAK = re.compile(r"--+|\.{2,}|[\u2013-\u2015\u2026;!?\u3001\u3002\uff0c]|(?<!\d)[,:]|[,:](?!\d)")
_APOSTROPHES = str.maketrans(dict.fromkeys("\u2018\u2019\u02bc\u00b4`", "'"))
_ACCENT = re.compile("[\u0300-\u036f]")

Reading = tuple[str, ...]  # words, as the lexicon spells them if it has them


class Token(NamedTuple):
    """A word as typed. Each of its `readings` has the pronunciations of one word after another.

    It has none if there is no telling how it is said.
    """

    text: str
    readings: tuple[tuple[Variants, ...], ...]


def tokenized(
    text: str, lexicon: Lexicon, *, guess: bool
) -> tuple[list[Token], dict[str, tuple[str, ...]]]:
    """Also the pronunciations that were guessed."""
    typed = list(islice(_typed(text, lexicon), MAX_WORDS + 1))
    if len(typed) > MAX_WORDS:
        raise InputError(f"the text has more than the limit of {MAX_WORDS:,} words")
    read = {word: _readings(word, lexicon) for word in dict.fromkeys(typed)}
    entries = lexicon.pronunciations
    parts = dict.fromkeys(part for own in read.values() for reading in own for part in reading)
    known = {part: entries[part] for part in parts if part in entries}
    missing, guessed = [part for part in parts if part not in known], {}
    if missing and guess:
        try:
            guessed = guesses(lexicon, missing)[0]
        except InputError as error:
            raise InputError(f"not in the lexicon: {some(missing)}; {error}") from error
    known |= {word: (units,) for word, units in guessed.items()}
    tokens = {}
    for word, own in read.items():
        spoken = [tuple(map(known.__getitem__, x)) for x in own if all(p in known for p in x)]
        tokens[word] = Token(_trimmed(word), tuple(spoken))
    if not guess and (unknown := {token.text for token in tokens.values() if not token.readings}):
        raise InputError(f"not in the lexicon: {some(sorted(unknown))}")
    return [tokens[word] for word in typed], guessed


def _typed(text: str, lexicon: Lexicon) -> Iterator[str]:
    """Remarks such as [laughs] are passed over, unless they are words of the lexicon."""
    text = _COLOUR_CODE.sub("", text)
    text = _REMARK.sub(lambda remark: f" {remark[0]} " if _own(remark[0], lexicon) else " ", text)
    for match in re.finditer(r"\S+", text):
        if is_marker(match[0]):
            continue
        for word in [match[0]] if _own(match[0], lexicon) else _BREAK.split(match[0]):
            if len(_trimmed(word)) > MAX_CHARACTERS:
                raise InputError(
                    f"the word {word[:20]}... has over {MAX_CHARACTERS} characters: "
                    "put spaces between words"
                )
            if _trimmed(word):
                yield word


def _is_letter(character: str) -> bool:
    return unicodedata.category(character)[0] in "LMN"


def _trimmed(word: str, keep: Callable[[str], bool] = _is_letter) -> str:
    """Without the punctuation around it."""
    if word.isalnum():
        return word
    kept = [k for k, c in enumerate(word) if keep(c) or c in SIGNS or c in "$£€"]
    if not (kept and (any(map(_is_letter, word)) or word in SIGNS)):
        return ""
    first = kept[0] - bool(re.fullmatch(r"\W*\.[0-9]", word[: kept[0] + 1]))
    return word[first : kept[-1] + 1]


def _own(word: str, lexicon: Lexicon) -> str | None:
    """The lexicon's spelling. If it has several that differ in case, the one in lower case."""
    try:
        return lexicon.spelling(word)
    except InputError:
        if word.lower() not in lexicon.pronunciations:
            raise
        return word.lower()


def _readings(typed: str, lexicon: Lexicon) -> list[Reading]:
    plain = typed.translate(_APOSTROPHES)
    plain = "".join(c for c in plain if unicodedata.category(c) != "Cf")  # such as soft hyphens
    word = _trimmed(plain)
    # The marks of 'tis, goin' and Dr. may also be a quotation's or a sentence's.
    marked = _trimmed(plain, lambda c: _is_letter(c) or c == "'")
    forms = _trimmed(typed), word, marked, word + "." * (f"{word}." in plain), typed
    if found := _listed([[form] for form in dict.fromkeys(forms)], lexicon):
        return list(dict.fromkeys(found))
    pieces, done = list[list[Reading]](), 0
    for number in NUMBER.finditer(word := unicodedata.normalize("NFKC", word)):
        pieces += _pieces(word[done : number.start()], lexicon)
        listed = _listed([words.split() for words in readings(number)], lexicon)
        pieces.append(listed or _unlisted(number, lexicon))
        done = number.end()
    choices = product(*pieces, *_pieces(word[done:], lexicon))
    return [parts for choice in islice(choices, _MAX_READINGS) if (parts := sum(choice, ()))]


def _pieces(text: str, lexicon: Lexicon) -> Iterator[list[Reading]]:
    """The readings of each stretch of letters, and of each sign."""
    spaced = (c if _is_letter(c) or c == "'" else f" {c} " if c in SIGNS else " " for c in text)
    for piece in filter(None, (piece.strip("'") for piece in "".join(spaced).split())):
        bare = _ACCENT.sub("", unicodedata.normalize("NFD", piece))
        if found := _listed([[piece], [bare], [SIGNS.get(piece, piece)]], lexicon):
            yield found[:1]
        elif piece.isupper() and len(piece) <= _MAX_INITIALS:
            letters = [_own(f"{letter}.", lexicon) or letter for letter in piece]
            yield [*_listed([letters], lexicon), (piece.lower(),)]
        else:
            yield [(piece.lower(),)]


def _listed(candidates: list[list[str]], lexicon: Lexicon) -> list[Reading]:
    """Those whose words are all in the lexicon."""
    spellings = [tuple(_own(word, lexicon) or "" for word in words) for words in candidates]
    return [words for words in spellings if all(words)]


def _unlisted(number: re.Match[str], lexicon: Lexicon) -> list[Reading]:
    """An English lexicon may lack a word such as "ninetieth". Another has no reading at all."""
    if not _listed([["one", "two", "three"]], lexicon):
        return []
    return [tuple(_own(word, lexicon) or word for word in readings(number)[0].split())]
