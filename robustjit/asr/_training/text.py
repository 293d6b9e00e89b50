"""The words to train on."""

from collections.abc import Sequence

from robustjit.asr._language.lexicon import Lexicon
from robustjit.asr._language.plain_words import choices, first_choices, plain_words


def training_words(
    lexicon: Lexicon | None, words: Sequence[str], *, fillers: bool = True
) -> tuple[str, ...]:
    """Without the punctuation and the pauses that `lexicon` does not have as words."""
    is_listed = None if lexicon is None else lexicon.spelling
    return plain_words(first_choices(choices(words)), is_listed, fillers=fillers)
