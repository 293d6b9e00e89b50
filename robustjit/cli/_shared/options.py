"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from robustjit._core import InputError
from robustjit.asr._language.words import folded
from robustjit.compensate import METHODS, MethodName

AnyModel = Annotated[
    Path,
    typer.Argument(
        metavar="MODEL",
        help="A model made by train, the word english, or hf: and a CTC model's name or folder.",
    ),
]
ModelPath = Annotated[
    Path, typer.Argument(metavar="MODEL", help="A model made by train, or the word english.")
]
DataDir = Annotated[
    Path,
    typer.Argument(
        metavar="DATA_DIR", help="A corpus in any usual layout: a folder, or a manifest."
    ),
]
Inputs = Annotated[
    list[Path], typer.Argument(metavar="DATA_DIR | AUDIO...", help="A corpus, or audio files.")
]
RawRate = Annotated[
    int | None,
    typer.Option(
        min=1000,
        max=768_000,
        metavar="HZ",
        help="Of headerless 16-bit mono: .raw, .pcm or standard input.",
    ),
]
Grammar = Annotated[
    str,
    typer.Option(
        metavar="NAME | FILE",
        help="model for its own, loop for any number of the lexicon's words, list for exactly one, "
        "or a JSGF file.",
    ),
]
Lexicon = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Pronunciations, in place of the model's own.")
]
LanguageModel = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="An ARPA or Sphinx .lm.bin file, in place of the grammar."),
]
Guess = Annotated[
    bool,
    typer.Option(
        "--guess", help="Guess how to say the words that the lexicon lacks, and list them."
    ),
]
Literally = Annotated[
    bool,
    typer.Option("--literal", help="Count punctuation and marks of silence or noise as words."),
]
Jobs = Annotated[int, typer.Option(min=1, max=1024, metavar="N", help="Threads to work on.")]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Work on this Dask cluster, which must see the audio."),
]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="Picks the stretches of noise.")]
Splice = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Enhance the features with a file from splice.")
]
METHOD_NAMES = ", ".join(METHODS)


def method_or_network(given: str) -> MethodName | Literal["network"]:
    return "network" if folded(given) == "network" else method_name(given)


def method_name(given: str) -> MethodName:
    for name in METHODS:
        if name == folded(given):
            return name
    raise InputError(f"--compensate must be one of {METHOD_NAMES}; got {given!r}")
