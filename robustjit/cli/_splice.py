"""`robustjit splice`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from robustjit import asr, io
from robustjit.asr._training.splice_training import COPIES, RECIPE, SNRS, default_recipe
from robustjit.cli._shared import cluster, console, loading, options
from robustjit.io._files.access import require_writable
from robustjit.splice import Inputs


def splice(
    model: options.ModelPath,
    data_dir: Annotated[
        Path, typer.Argument(metavar="DATA_DIR", help="Clean speech. It needs no transcripts.")
    ],
    noise: Annotated[
        list[Path], typer.Option(metavar="FILE", help="A noise to train in. May repeat.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT", help="The file to write.")
    ],
    snr: Annotated[
        list[float] | None,
        typer.Option(
            metavar="DB", help=f"May repeat. Default: {', '.join(f'{x:g}' for x in SNRS)}."
        ),
    ] = None,
    copies: Annotated[
        int, typer.Option(metavar="N", help="Noisy copies of each recording.")
    ] = COPIES,
    regions: Annotated[
        int, typer.Option(metavar="N", help="Each has a map of its own.")
    ] = RECIPE.regions,
    transform: Annotated[
        Literal["affine", "bias"], typer.Option(help="The kind of map.")
    ] = RECIPE.transform,
    covariance: Annotated[
        Literal["diagonal", "full"], typer.Option(help="Of each region.")
    ] = RECIPE.covariance,
    noise_in: Annotated[
        Literal["both", "partition", "transform", "neither"],
        typer.Option(help="Where the noise's features are used."),
    ] = "both",
    noise_estimate: Annotated[
        Literal["tracked", "lead-in", "true"],
        typer.Option(help="For true, recognize needs the recording's own noise as --noise."),
    ] = Inputs.noise,
    seed: options.Seed = 0,
    raw_rate: options.RawRate = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Train a SPLICE enhancer for a model, on clean speech and noisy copies of it."""
    require_writable(output)
    front_end = io.load_model(loading.model_file(model)).acoustic.front_end
    recipe = replace(
        default_recipe(front_end), regions=regions, transform=transform, covariance=covariance
    )
    if noise_in in ("transform", "neither"):
        recipe = replace(recipe, noise_in_partition=())
    if noise_in in ("partition", "neither"):
        recipe = replace(recipe, noise_in_transform=())
    recordings = io.read_data_dir(cluster.visible(data_dir, scheduler), raw_rate=raw_rate)
    noises = [loading.read_noise(path, raw_rate) for path in dict.fromkeys(noise)]

    with (
        cluster.connected(scheduler) as executor,
        console.carrying_on(len(recordings)) as report,
        console.progress() as bar,
    ):
        enhancer = asr.train_splice(
            front_end,
            recordings,
            noises,
            snrs=snr or SNRS,
            copies=copies,
            recipe=recipe,
            inputs=Inputs(noise=noise_estimate),
            seed=seed,
            on_progress=bar("Fitting the regions"),
            on_error=report,
            jobs=jobs,
            executor=executor,
        )
        io.save_splice(output, enhancer)
        console.note(f"wrote {output}: {len(enhancer.mapping.maps)} regions")
