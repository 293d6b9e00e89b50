"""`robustjit mix`."""

from pathlib import Path
from typing import Annotated

import typer

from robustjit import io
from robustjit.cli._shared import console, loading, options
from robustjit.cli._shared.batch import each


def mix(
    data_dir: options.DataDir,
    noise: Annotated[Path, typer.Argument(metavar="NOISE", help="A recording of noise.")],
    snr: Annotated[float, typer.Option(metavar="DB", help="The signal-to-noise ratio.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT_DIR", help="The directory to make.")
    ],
    seed: options.Seed = 0,
    raw_rate: options.RawRate = None,
) -> None:
    """Make a noisy copy of a data directory.

    Each utterance gets 300 ms of noise alone before it, and 100 ms after.
    """
    recordings = io.read_data_dir(data_dir, raw_rate=raw_rate)
    add_noise = loading.Mixer(noise, snr, seed, raw_rate)
    speakers = {entry.id: entry.speaker for entry in recordings if entry.speaker}
    has_text = any(entry.words is not None for entry in recordings)
    load = loading.load_transcribed if has_text else io.Recording.load
    with console.carrying_on(len(recordings)) as report, console.progress() as bar:
        noisy = each(lambda entry: add_noise(load(entry)), recordings, bar("Mixing"), report)
        io.write_data_dir(output, noisy, speakers)
