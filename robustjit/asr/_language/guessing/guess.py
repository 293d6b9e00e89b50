"""A lexicon with the words that it lacked."""

import unicodedata
import warnings
from collections.abc import Callable
from itertools import compress

from robustjit._core import InputWarning, check, some
from robustjit.asr._language.guessing.graphones import MAX_LETTERS
from robustjit.asr._language.guessing.joint_sequences import JointSequences, letters_of, pronounce
from robustjit.asr._language.lexicon import Lexicon, extended, joint_sequences, word_numbers
from robustjit.asr._language.words import Words, folded, is_filler, spoken


def guess_pronunciations(
    lexicon: Lexicon,
    words: Words,
    *,
    on_guess: Callable[[str, tuple[str, ...]], object] | None = None,
) -> Lexicon:
    """`lexicon` with those of `words` that it lacks, pronounced as its own spellings suggest.

    `on_guess` is given each new word and its units. Without it, a warning names them. A word with
    a letter that the lexicon never uses is left out, with a warning.

    >>> lexicon = Lexicon({"BAT": "B AE T", "TIN": "T IH N", "NAB": "N AE B"})
    >>> lexicon = guess_pronunciations(lexicon, "tin bin", on_guess=print)
    bin ('B', 'IH', 'N')
    """
    check.instance("lexicon", lexicon, Lexicon)
    guessed, failures = guesses(lexicon, words)
    if failures:
        reasons = [f"{word} ({reason})" for word, reason in failures.items()]
        warnings.warn(f"cannot guess how to say: {some(reasons)}", InputWarning, stacklevel=2)
    if on_guess is not None:
        for word, units in guessed.items():
            on_guess(word, units)
    elif guessed:
        entries = [f"{word} ({' '.join(units)})" for word, units in guessed.items()]
        warnings.warn(f"guessed how to say: {some(entries)}", InputWarning, stacklevel=2)
    return extended(lexicon, {word: (units,) for word, units in guessed.items()})


def guesses(lexicon: Lexicon, words: Words) -> tuple[dict[str, tuple[str, ...]], dict[str, str]]:
    """The units of the words that `lexicon` lacks, and for those that can have none, the reason."""
    given, missing = list(dict.fromkeys(spoken(words))), dict[str, str]()
    for word in compress(given, (word_numbers(lexicon, given) < 0).tolist()):
        if not is_filler(word):
            missing.setdefault(folded(word), word)
    if not missing:
        return {}, {}
    model, spellings, failures = joint_sequences(lexicon), {}, {}
    for word in missing.values():
        letters = "".join(c for c in letters_of(word) if c in model.alphabet or _is_sounded(c))
        if reason := _obstacle(model, letters):
            failures[word] = reason
        else:
            spellings[word] = letters
    guessed = dict(zip(spellings, pronounce(model, list(spellings.values())), strict=True))
    failures |= {word: "its letters are all mute" for word, units in guessed.items() if not units}
    return {word: units for word, units in guessed.items() if units}, failures


def _is_sounded(letter: str) -> bool:
    """Accents and punctuation that the lexicon never uses can be passed over."""
    return unicodedata.category(letter)[0] not in "PC" and not "\u0300" <= letter <= "\u036f"


def _obstacle(model: JointSequences, letters: str) -> str | None:
    if unseen := [letter for letter in dict.fromkeys(letters) if letter not in model.alphabet]:
        return f"the lexicon has no example of {' '.join(unseen)}"
    if len(letters) > MAX_LETTERS:
        return f"it has over {MAX_LETTERS} letters"
    return None if letters else "it has no letters"
