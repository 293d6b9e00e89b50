"""`robustjit enhance`."""

import warnings
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from robustjit import io
from robustjit._core import InputWarning, naming
from robustjit.cli._shared import options
from robustjit.enhance import MethodName, Stream, denoise
from robustjit.io._audio.samples import audio_format, encode_channels, read_channels
from robustjit.io._corpora.layouts import require_one_file
from robustjit.io._files.access import replacing, require_writable


def enhance(
    source: Annotated[Path, typer.Argument(metavar="IN", help="A noisy recording.")],
    output: Annotated[
        Path, typer.Argument(metavar="OUT", help="The .wav (floats) or .flac (24 bits) to write.")
    ],
    method: Annotated[
        MethodName, typer.Option(case_sensitive=False, help="The rule for the gains.")
    ] = Stream.method,
    noise: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A recording of the noise alone. Default: track it."),
    ] = None,
    reduction: Annotated[
        float, typer.Option(metavar="DB", help="The most that any frequency is lowered by.")
    ] = Stream.reduction,
    raw_rate: options.RawRate = None,
) -> None:
    """Take the noise out of a recording, keeping its length, sample rate and channels."""
    with naming(output):
        kind = audio_format(output.suffix)
    require_writable(output)
    require_one_file(source)
    sample = io.read_audio(noise, raw_rate=raw_rate) if noise else None
    channels, rate = read_channels(source, raw_rate)
    with naming(source):
        cleaned = denoise(channels, rate, method, noise=sample, reduction=reduction, channel_axis=1)
    if (peak := max(cleaned.max(), -cleaned.min())) > 1.0:
        remedy = "kept as floats, but a player may clip it"
        if kind == ".flac":
            cleaned /= peak
            remedy = "the whole recording is lowered by that much"
        message = f"{output}: the peak is {20 * np.log10(peak):.2f} dB over full scale: {remedy}"
        warnings.warn(message, InputWarning, stacklevel=1)
    with replacing(output) as file:
        file.write(encode_channels(cleaned, rate, kind))
