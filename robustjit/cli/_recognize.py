"""`robustjit recognize`."""

import warnings
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from robustjit import asr, io
from robustjit._errors import InputWarning, naming, some
from robustjit.asr._observation import observe
from robustjit.cli import _console, _options
from robustjit.cli._batch import each


def recognize(
    model: _options.ModelPath,
    inputs: Annotated[
        list[Path],
        typer.Argument(metavar="DATA_DIR | AUDIO...", help="A data directory, or audio files."),
    ],
    compensate: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help=f"{_options.METHOD_NAMES}. "
            "Default: jacobian, or none with --splice or a normalised model.",
        ),
    ] = None,
    splice: _options.Splice = None,
    noise: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A recording of the noise, in place of the lead-in."),
    ] = None,
    lead_in: Annotated[
        float, typer.Option(metavar="SECONDS", help="How much of the start is noise alone.")
    ] = asr.Recognizer.lead_in,
    grammar: _options.Grammar = _options.GrammarName.MODEL,
    lm_weight: Annotated[
        float, typer.Option(metavar="X", help="The weight of the grammar against the sound.")
    ] = asr.Recognizer.lm_weight,
    word_penalty: Annotated[
        float, typer.Option(metavar="NATS", help="Raise it for fewer words, lower it for more.")
    ] = asr.Recognizer.word_penalty,
    beam: Annotated[
        float, typer.Option(metavar="NATS", help="Drop paths this far below the best.")
    ] = asr.Recognizer.beam,
    jobs: _options.Jobs = 1,
) -> None:
    """Print a line for each recording: its ID, then its words."""
    method = None if compensate is None else _options.method_name(compensate)
    loaded = _options.load_model(model, grammar)
    recognizer = asr.Recognizer(
        loaded,
        method,
        lead_in=lead_in,
        beam=beam,
        lm_weight=lm_weight,
        word_penalty=word_penalty,
        splice=_options.load_splice(splice, loaded),
    )
    recordings = _recordings(inputs)
    if noise_audio := io.read_audio(noise) if noise else None:
        with naming(noise):  # fail once, and not for every recording
            observe(recognizer.model.acoustic.front_end, *noise_audio)

    def line(recording: io.Recording) -> str:
        utterance = recording.load()
        with naming(recording.path):
            found = recognizer.recognize(
                utterance.samples, utterance.sample_rate, noise=noise_audio
            )
        return " ".join([recording.id, *found.words])

    with _console.carrying_on(len(recordings)) as report, _console.progress() as bar:
        for text in each(line, recordings, bar("Recognising"), report, jobs):
            print(text, flush=True)


def _recordings(inputs: list[Path]) -> list[io.Recording]:
    recordings = []
    for path in inputs:
        if path.is_dir():
            recordings += io.read_data_dir(path)
        else:  # a space in the ID would turn the rest of it into words
            recordings.append(io.Recording("_".join(path.stem.split()), path))
    counts = Counter(recording.id for recording in recordings)
    if repeated := [name for name, count in counts.items() if count > 1]:
        warnings.warn(
            f"several recordings share an ID: {some(repeated)}", InputWarning, stacklevel=1
        )
    return recordings
