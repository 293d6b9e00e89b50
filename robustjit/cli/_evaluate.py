"""`robustjit evaluate`."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from robustjit import asr, io
from robustjit._core import InputError
from robustjit.asr._streaming.recordings import words_in
from robustjit.cli._shared import cluster, console, error_tables, loading, options, pretrained
from robustjit.cli._shared.batch import each
from robustjit.cli._shared.error_tables import Row
from robustjit.io._files.access import require_writable
from robustjit.io._reports.figures import require_figure
from robustjit.io._reports.tables import table_format

Words = tuple[str, ...]
Hearing = Callable[[asr.Utterance], Words]
Condition = tuple[Path, float] | None  # a noise and an SNR, or clean


def evaluate(
    context: typer.Context,
    model: options.AnyModel,
    data_dir: options.DataDir,
    noise: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A noise to add. May repeat.")
    ] = None,
    snr: Annotated[
        list[float] | None, typer.Option(metavar="DB", help="May repeat. Default: 10.")
    ] = None,
    compensate: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help=f"{options.METHOD_NAMES}, or network. May repeat. "
            "Default: none and auto, or none with --splice.",
        ),
    ] = None,
    splice: options.Splice = None,
    grammar: options.Grammar = "model",
    lexicon: options.Lexicon = None,
    lm: options.LanguageModel = None,
    guess: options.Guess = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Also write the table: .csv or .json."),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the error rate against SNR: .png, .svg or .pdf."),
    ] = None,
    seed: options.Seed = 0,
    raw_rate: options.RawRate = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    literal: options.Literally = False,
) -> None:
    """Print word error rates by method, noise and SNR."""
    if (snr or plot) and not noise:
        raise InputError(f"{'--snr' if snr else '--plot'} needs a --noise to add")
    if output:
        table_format(output)
        require_writable(output)
    if plot:
        require_figure(plot)
    if loading.is_pretrained(model):
        recognizers: dict[str, Hearing] = {"none": pretrained.load(context, model).words_in}
    else:
        loaded = loading.load_model(model, grammar, lexicon, lm, guess)
        recognizers = _by_method(loaded, compensate, splice)
    recordings = loading.transcribed(cluster.visible(data_dir, scheduler), raw_rate)
    noises, levels = list(dict.fromkeys(noise or [])), list(dict.fromkeys(snr or [10.0]))
    mixers = {
        (path, x): loading.Mixer(path, x, seed, raw_rate) for path, x in product(noises, levels)
    }
    conditions, decode = [None, *mixers], partial(_decoded, recognizers, mixers)

    with cluster.connected(scheduler) as executor, console.carrying_on(len(recordings)) as report:
        with console.progress() as bar:
            results = list(each(decode, recordings, bar("Evaluating"), report, jobs, executor))
        rows: list[Row] = []
        for name in recognizers:
            errors = {
                condition: asr.word_errors(
                    (said for said, _ in results),
                    (found[name, condition] for _, found in results),
                    literal=literal,
                )
                for condition in conditions
            }
            rows += _rows(name, errors, noises, levels)
        error_tables.show(rows)
        if output:
            error_tables.save(output, rows)
        if plot:
            error_tables.plot(plot, rows)


def _by_method(
    model: asr.Model, methods: list[str] | None, splice: Path | None
) -> dict[str, Hearing]:
    enhancer, recognizers = loading.load_splice(splice, model), dict[str, Hearing]()
    if enhancer and enhancer.inputs.noise == "true":
        raise InputError(f"{splice}: needs the true noise, and evaluate gives only the mixed audio")
    names = methods or ["none", "none" if enhancer else "auto"]
    for method in map(options.method_or_network, names):
        label = f"splice+{method}".removesuffix("+none") if enhancer else method
        recognizers[label] = partial(words_in, asr.Recognizer(model, method, splice=enhancer))
    return recognizers


def _decoded(
    recognizers: dict[str, Hearing],
    mixers: dict[tuple[Path, float], loading.Mixer],
    recording: io.Recording,
) -> tuple[Words, dict[tuple[str, Condition], Words]]:
    clean = loading.load_transcribed(recording)
    found: dict[tuple[str, Condition], Words] = {}
    for condition in None, *mixers:
        heard = mixers[condition](clean) if condition else clean
        for name, recognizer in recognizers.items():
            found[name, condition] = recognizer(heard)
    return clean.words, found


def _rows(
    method: str, errors: dict[Condition, asr.WordErrors], noises: list[Path], levels: list[float]
) -> Iterator[Row]:
    yield Row(method, "clean", None, errors[None])
    distinct = len({path.stem for path in noises}) == len(noises)
    for level in levels:
        for path in noises:
            yield Row(method, path.stem if distinct else str(path), level, errors[path, level])
        if len(noises) > 1:  # added by utterance, since its noisy copies are not independent
            counts = np.sum([errors[path, level].counts for path in noises], axis=0)
            yield Row(method, "mean", level, asr.WordErrors(counts))
