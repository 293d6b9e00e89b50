"""`robustjit evaluate`."""

from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from robustjit import asr, io
from robustjit._errors import InputError
from robustjit.cli import _console, _options
from robustjit.cli._batch import each
from robustjit.compensate._names import default_method

Words = tuple[str, ...]
Condition = tuple[Path, float] | None  # a noise and an SNR, or clean

_HEADER = "method", "noise", "SNR dB", "WER %", "95% interval", "sub", "del", "ins"


def evaluate(
    model: _options.ModelPath,
    data_dir: _options.DataDir,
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
            help=f"{_options.METHOD_NAMES}. May repeat. "
            "Default: none and jacobian, or none with --splice.",
        ),
    ] = None,
    splice: _options.Splice = None,
    grammar: _options.Grammar = _options.GrammarName.MODEL,
    seed: _options.Seed = 0,
    jobs: _options.Jobs = 1,
) -> None:
    """Print word error rates by method, noise and SNR."""
    if snr and not noise:
        raise InputError("--snr needs a --noise to add")
    loaded, recordings = _options.load_model(model, grammar), _options.transcribed(data_dir)
    enhancer, recognizers = _options.load_splice(splice, loaded), {}
    if enhancer and enhancer.inputs.noise == "true":
        raise InputError(f"{splice}: needs the true noise, and evaluate gives only the mixed audio")
    methods = compensate or ["none", "none" if enhancer else default_method(loaded.acoustic)]
    for method in map(_options.method_name, methods):
        label = f"splice+{method}".removesuffix("+none") if enhancer else method
        recognizers[label] = asr.Recognizer(loaded, method, splice=enhancer)
    noises, levels = list(dict.fromkeys(noise or [])), list(dict.fromkeys(snr or [10.0]))
    conditions: dict[Condition, Callable[[asr.Utterance], asr.Utterance]] = {None: lambda u: u}
    for path, level in product(noises, levels):
        conditions[path, level] = _options.mixer(path, level, seed)

    def decode(recording: io.Recording) -> tuple[Words, dict[tuple[str, Condition], Words]]:
        clean = _options.load_transcribed(recording)
        found: dict[tuple[str, Condition], Words] = {}
        for condition, corrupt in conditions.items():
            heard = corrupt(clean)
            for name, recognizer in recognizers.items():
                found[name, condition] = recognizer.recognize(
                    heard.samples, heard.sample_rate
                ).words
        return clean.words, found

    with _console.carrying_on(len(recordings)) as report:
        with _console.progress() as bar:
            results = list(each(decode, recordings, bar("Evaluating"), report, jobs))
        rows: list[list[str]] = []
        for name in recognizers:
            errors = {
                condition: asr.word_errors(
                    (said for said, _ in results), (found[name, condition] for _, found in results)
                )
                for condition in conditions
            }
            rows += _rows(name, errors, noises, levels)
        _console.print_table(_HEADER, rows, labels=2)


def _rows(
    method: str, errors: dict[Condition, asr.WordErrors], noises: list[Path], levels: list[float]
) -> Iterator[list[str]]:
    def row(noise: str, snr: str, found: asr.WordErrors) -> list[str]:
        rate, interval = f"{100 * found.rate:.1f}", _console.percent_interval(found)
        counts = found.substitutions, found.deletions, found.insertions
        return [method, noise, snr, rate, interval, *map(str, counts)]

    yield row("clean", "", errors[None])
    distinct = len({path.stem for path in noises}) == len(noises)
    for level in levels:
        for path in noises:
            yield row(path.stem if distinct else str(path), f"{level:g}", errors[path, level])
        if len(noises) > 1:  # added by utterance, since its noisy copies are not independent
            counts = np.sum([errors[path, level].counts for path in noises], axis=0)
            yield row("mean", f"{level:g}", asr.WordErrors(counts))
