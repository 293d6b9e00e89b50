"""`robustjit features`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import typer

from robustjit import io
from robustjit._core import InputError, Matrix, naming
from robustjit.cli._shared import console, loading, options
from robustjit.cli._shared.batch import each
from robustjit.frontend import FrontEnd
from robustjit.frontend._front_end import analysis
from robustjit.io._files.access import replacing, require_writable
from robustjit.io._toolkits.htk_kind import kind_of

_MANY, _ONE = (".ark", ".scp"), (".npy", ".csv", ".htk", ".mfc")


def features(
    inputs: options.Inputs,
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="OUT", help=f"{', '.join(_ONE)}; for many, .ark or .scp."
        ),
    ],
    preset: Annotated[
        Literal["htk", "kaldi"] | None,
        typer.Option(case_sensitive=False, help="The MFCC of that toolkit."),
    ] = None,
    model: Annotated[
        Path | None,
        typer.Option("--model", metavar="MODEL", help="The features that it was trained on."),
    ] = None,
    raw_rate: options.RawRate = None,
    jobs: options.Jobs = 1,
) -> None:
    """Write features, by default 13 MFCC with deltas and accelerations at the audio's own rate."""
    if (kind := output.suffix.lower()) not in (*_ONE, *_MANY):
        raise InputError(f"{output}: the name must end in one of {', '.join((*_ONE, *_MANY))}")
    if preset and model:
        raise InputError("give either --preset or --model")
    require_writable(output)
    recordings = loading.recordings(inputs, raw_rate)
    if kind in _ONE and len(recordings) > 1:
        raise InputError(
            f"{output}: holds one recording, not {len(recordings)}: write .ark or .scp"
        )
    fixed = io.load_model(loading.model_file(model)).acoustic.front_end if model else None
    at_rate = FrontEnd.htk if preset == "htk" else FrontEnd.kaldi if preset else FrontEnd

    def extract(recording: io.Recording) -> tuple[str, Matrix, FrontEnd]:
        utterance = recording.load()
        with naming(recording.path):
            front_end = fixed or at_rate(utterance.sample_rate)
            return (
                recording.id,
                front_end.features(utterance.samples, utterance.sample_rate),
                front_end,
            )

    if kind in _ONE:
        _write_one(output, *extract(recordings[0])[1:])
        return
    with console.carrying_on(len(recordings)) as report, console.progress() as bar:
        found: Iterator[tuple[str, Matrix, FrontEnd]] = each(
            extract, recordings, bar("Extracting"), report, jobs
        )
        io.write_kaldi_features(output, ((name, values) for name, values, _ in found))


def _write_one(path: Path, values: Matrix, front_end: FrontEnd) -> None:
    if (kind := path.suffix.lower()) in (".htk", ".mfc"):
        hop = analysis(front_end).framing.hop_samples / front_end.sample_rate
        io.write_htk_features(path, values, hop, kind_of(front_end))
        return
    with replacing(path) as file:
        if kind == ".npy":
            np.save(file, values)
        else:
            np.savetxt(file, values, "%.9g", ",")
