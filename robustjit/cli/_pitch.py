"""`robustjit pitch`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from robustjit import io
from robustjit._core import InputError
from robustjit.cli._shared import options
from robustjit.io._corpora.layouts import require_one_file
from robustjit.io._files.access import require_writable
from robustjit.io._labels.pitch import csv_lines
from robustjit.io._reports.figures import require_figure, save_figure
from robustjit.pitch import MethodName, plot, track


def pitch(
    audio: Annotated[Path, typer.Argument(metavar="AUDIO", help="A recording of one voice.")],
    method: Annotated[
        MethodName,
        typer.Option(
            case_sensitive=False,
            help="The most accurate, the published Hough transform, or one frame's cepstrum.",
        ),
    ] = "auto",
    fmin: Annotated[
        float | None, typer.Option(metavar="HZ", help="The lowest F0: 50 for auto, else 62.5.")
    ] = None,
    fmax: Annotated[
        float | None, typer.Option(metavar="HZ", help="The highest F0: 600 for auto, else 533.")
    ] = None,
    hop: Annotated[float, typer.Option(metavar="SECONDS", help="Between frames.")] = 0.01,
    pitch_tier: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the voiced frames for Praat.")
    ] = None,
    picture: Annotated[
        Path | None,
        typer.Option(
            "--plot",
            metavar="FILE",
            help="Also draw the track and one frame's accumulator, as .png, .svg or .pdf.",
        ),
    ] = None,
    plot_time: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Which frame. By default the most confident."),
    ] = None,
    raw_rate: options.RawRate = None,
) -> None:
    """Track F0, and print it as CSV: time,f0,voiced,confidence."""
    if plot_time is not None and not picture:
        raise typer.BadParameter("it needs --plot", param_hint="--plot-time")
    if picture:
        require_figure(picture)
    taken = [audio.resolve()]
    for output in filter(None, (pitch_tier, picture)):
        require_writable(output)
        if output.resolve() in taken:
            raise InputError(f"{output}: is named twice, and would be overwritten")
        taken.append(output.resolve())

    require_one_file(audio)
    samples, rate = io.read_audio(audio, raw_rate=raw_rate)
    found = track(samples, rate, method, fmin=fmin, fmax=fmax, hop=hop)
    if picture:
        save_figure(
            picture, plot(samples, rate, method, fmin=fmin, fmax=fmax, hop=hop, time=plot_time)
        )
    if pitch_tier:
        io.write_pitch_tier(pitch_tier, found, duration=len(samples) / rate)
    sys.stdout.writelines(csv_lines(found))
