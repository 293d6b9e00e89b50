"""`robustjit score`."""

from pathlib import Path
from typing import Annotated

import typer

from robustjit import asr, io
from robustjit._core import InputError, some
from robustjit.cli._shared import console, loading


def score(
    reference: Annotated[
        Path,
        typer.Argument(metavar="REF", help="Lines of an ID and its words, an .mlf, or a corpus."),
    ],
    hypothesis: Annotated[Path, typer.Argument(metavar="HYP", help="The output of recognize.")],
) -> None:
    """Print the word error rate and each kind of error."""
    said, found = _transcripts(reference), _transcripts(hypothesis)
    if unknown := [name for name in found if name not in said]:
        raise InputError(f"{hypothesis}: {reference} has no reference for {some(unknown)}")
    if missing := [name for name in said if name not in found]:
        console.note(f"warning: no hypothesis for {some(missing)}; their words count as deleted")
    errors = asr.word_errors(said.values(), (found.get(name, ()) for name in said))
    print(
        f"WER {100 * errors.rate:.2f}% ({errors.substitutions} substitutions, "
        f"{errors.deletions} deletions, {errors.insertions} insertions, {errors.words} words)"
    )
    print(f"95% confidence interval: {console.percent_interval(errors)}")


def _transcripts(path: Path) -> dict[str, tuple[str, ...]]:
    if path.suffix.lower() == ".mlf":
        return {name: labels.words for name, labels in io.read_htk_labels(path).items()}
    if (path / "text").is_file():
        return io.read_transcripts(path / "text")
    if loading.is_corpus(path):
        return {x.id: x.words for x in loading.transcribed(path, None) if x.words is not None}
    return io.read_transcripts(path)
