"""`robustjit score`."""

from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated

import typer

from robustjit import asr
from robustjit._core import InputError, some
from robustjit.asr._language import letters as spelling
from robustjit.asr._training.text import training_words
from robustjit.cli._shared import console, options
from robustjit.io._corpora.layouts import read_words

Transcripts = dict[str, tuple[str, ...]]


def score(
    reference: Annotated[
        Path,
        typer.Argument(
            metavar="REF", help="Lines of an ID and its words, a .trn, an .mlf, or a corpus."
        ),
    ],
    hypothesis: Annotated[
        Path, typer.Argument(metavar="HYP", help="The output of recognize, or any of those.")
    ],
    literal: options.Literally = False,
    letters: Annotated[
        bool, typer.Option("--letters", help="Count wrong letters, wherever the words break.")
    ] = False,
) -> None:
    """Print the word error rate and each kind of error."""
    said, found = read_words(reference), read_words(hypothesis)
    said = _matched(said, found)
    if unknown := [name for name in found if name not in said]:
        raise InputError(f"{hypothesis}: {reference} has no reference for {some(unknown)}")
    if missing := [name for name in said if name not in found]:
        console.note(f"warning: no hypothesis for {some(missing)}; their words count as deleted")
    truths, guesses = list(said.values()), [found.get(name, ()) for name in said]
    if letters:
        truths, guesses = ([_letters(x, literal) for x in own] for own in (truths, guesses))
    errors = asr.word_errors(truths, guesses, literal=literal or letters)
    measure, units = ("LER", "letters") if letters else ("WER", "words")
    print(
        f"{measure} {100 * errors.rate:.2f}% ({errors.substitutions} substitutions, "
        f"{errors.deletions} deletions, {errors.insertions} insertions, {errors.words} {units})"
    )
    print(f"95% confidence interval: {console.percent_interval(errors)}")


def _letters(words: tuple[str, ...], literal: bool) -> tuple[str, ...]:
    own = words if literal else training_words(None, words, fillers=False)
    return tuple(letter for word in own for letter in spelling.letters(word))


def _matched(said: Transcripts, found: Transcripts) -> Transcripts:
    """A name in a master label file may be a pattern that stands for many recordings."""
    patterns = [name for name in said if name not in found and ("*" in name or "?" in name)]
    matched = dict(said)
    for name in (name for name in found if name not in said):
        if pattern := next((x for x in patterns if fnmatchcase(name, x)), None):
            matched[name] = said[pattern]
            matched.pop(pattern, None)
    return matched
