"""The command line: a thin layer over the library, one file a command."""

import io
import sys
import warnings

import typer

from robustjit._core import InputError
from robustjit.cli import (
    _align,
    _demo,
    _enhance,
    _evaluate,
    _features,
    _mix,
    _pitch,
    _recognize,
    _score,
    _splice,
    _train,
)
from robustjit.cli._shared import console

__all__ = ["main"]

_app = typer.Typer(
    help="Speech recognition in noise: train on clean speech, then adapt to the noise.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _command, _example in (
    (_demo.demo, "demo"),
    (_train.train, "train data/train -o digits.model --lexicon digits.dic"),
    (_recognize.recognize, "recognize digits.model noisy.wav"),
    (_align.align, "align english talk.wav talk.txt -o talk.TextGrid"),
    (_score.score, "score data/test/text found.txt"),
    (_mix.mix, "mix data/test street.wav --snr 10 -o data/noisy"),
    (_evaluate.evaluate, "evaluate digits.model data/test --noise street.wav --snr 10"),
    (_splice.splice, "splice digits.model data/train --noise street.wav -o digits.splice"),
    (_enhance.enhance, "enhance noisy.wav cleaner.wav"),
    (_features.features, "features speech.wav -o speech.htk --preset htk"),
    (_pitch.pitch, "pitch speech.wav --plot speech.png > speech.csv"),
):
    _app.command(epilog=f"Example: robustjit {_example}")(_command)


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: 0 if all went well, 1 on bad input, 2 on bad usage, and 3 if some
    recordings were left out but the rest were processed.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    with warnings.catch_warnings():
        console.show_warnings_once()
        try:
            _app(arguments, prog_name="robustjit")
        except (InputError, OSError, MemoryError) as error:
            console.note(f"error: {str(error) or 'out of memory'}")
            sys.exit(1)
