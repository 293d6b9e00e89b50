"""Our HMMs, with the dictionary and the trigram of the `pocketsphinx` package."""

from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from robustjit._core import InputError
from robustjit.asr import Grammar, Lexicon, Model
from robustjit.io._language.language_model import read_language_model
from robustjit.io._language.lexicon import read_lexicon
from robustjit.io._saved.model import load_model

HMMS = Path(__file__).with_name("english.model")
DICTIONARY, TRIGRAM = "cmudict-en-us.dict", "en-us.lm.bin"


def load_english(lexicon: Lexicon | None = None, grammar: Grammar | None = None) -> Model:
    """American English, trained on read books. It needs the extra `english`, unless given both.

    By default it has the CMU dictionary and a trigram of 72,000 words.
    """
    words = lexicon or read_lexicon(language_file(DICTIONARY))
    language = grammar or read_language_model(language_file(TRIGRAM))
    if lexicon or grammar:
        return load_model(HMMS).with_words(words, language)
    # The dictionary lacks one word of the trigram, which is not the user's to mend.
    return replace(load_model(HMMS), lexicon=words, grammar=language)


def language_file(name: str) -> Path:
    """Found without importing the package, whose decoder we have no use for."""
    spec = find_spec("pocketsphinx")
    for folder in (spec and spec.submodule_search_locations) or ():
        if (path := Path(folder, "model", "en-us", name)).is_file():
            return path
    raise InputError(
        f"the English model needs {name}, which comes with the extra `english`: "
        'run pip install ".[english]" in robustjit\'s checkout'
    )
