"""All the commands as one program."""

import io
import sys
import warnings

import typer

from robustjit._core import InputError
from robustjit.cli import (
    _align,
    _compile,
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

app = typer.Typer(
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
    app.command(epilog=f"Example: robustjit {_example}")(_command)
app.command("compile", epilog="Example: robustjit compile")(_compile.compile_kernels)


def run(arguments: list[str] | None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    with warnings.catch_warnings():
        console.show_warnings_once()
        try:
            app(arguments, prog_name="robustjit")
        except (InputError, OSError, MemoryError) as error:
            console.note(f"error: {str(error) or 'out of memory'}")
            sys.exit(1)
