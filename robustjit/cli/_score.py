"""`robustjit score`."""

from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated

import typer

from robustjit import asr
from robustjit._core import InputError, some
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
) -> None:
    """Print the word error rate and each kind of error."""
    said, found = read_words(reference), read_words(hypothesis)
    said = _matched(said, found)
    if unknown := [name for name in found if name not in said]:
        raise InputError(f"{hypothesis}: {reference} has no reference for {some(unknown)}")
    if missing := [name for name in said if name not in found]:
        console.note(f"warning: no hypothesis for {some(missing)}; their words count as deleted")
    errors = asr.word_errors(said.values(), (found.get(name, ()) for name in said), literal=literal)
    print(
        f"WER {100 * errors.rate:.2f}% ({errors.substitutions} substitutions, "
        f"{errors.deletions} deletions, {errors.insertions} insertions, {errors.words} words)"
    )
    print(f"95% confidence interval: {console.percent_interval(errors)}")


def _matched(said: Transcripts, found: Transcripts) -> Transcripts:
    """A name in a master label file may be a pattern that stands for many recordings."""
    patterns = [name for name in said if name not in found and ("*" in name or "?" in name)]
    matched = dict(said)
    for name in (name for name in found if name not in said):
        if pattern := next((x for x in patterns if fnmatchcase(name, x)), None):
            matched[name] = said[pattern]
            matched.pop(pattern, None)
    return matched
