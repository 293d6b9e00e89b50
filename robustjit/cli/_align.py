"""`robustjit align`."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from robustjit import asr, io
from robustjit._core import InputError, Vector
from robustjit.asr._alignment.plot import SECONDS
from robustjit.asr._recognition.aligner import align_blocks
from robustjit.cli._shared import console, loading, options, pretrained
from robustjit.cli._shared.batch import each
from robustjit.ctc import _aligner as ctc_aligner
from robustjit.io._corpora import layouts
from robustjit.io._corpora.recording import recording_blocks
from robustjit.io._files.access import accessing, require_writable
from robustjit.io._labels.alignments import alignment_format
from robustjit.io._labels.texts import read_spoken_text
from robustjit.io._reports.figures import require_figure, save_figure

_UNSAFE = re.compile(r'^\.|[\x00-\x1f/\\:*?"<>|%]')  # in a file's name


def align(
    context: typer.Context,
    model: options.AnyModel,
    source: Annotated[
        Path,
        typer.Argument(
            metavar="DATA_DIR | AUDIO",
            help="A corpus, a folder of audio with a .txt or .lab beside each file, or one file.",
        ),
    ],
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT",
            help="A .TextGrid, .ctm or .json file, or a folder for a corpus's TextGrids.",
        ),
    ],
    text: Annotated[
        Path | None, typer.Argument(metavar="TEXT_FILE", help="What is said in AUDIO.")
    ] = None,
    lexicon: options.Lexicon = None,
    guess: Annotated[
        bool, typer.Option(help="Guess how to say the words that the lexicon lacks, and list them.")
    ] = True,
    compensate: Annotated[str, typer.Option(metavar="NAME", help=options.METHOD_NAMES)] = "auto",
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help=f"Also draw {SECONDS:g} s of AUDIO: .png, .svg or .pdf."),
    ] = None,
    plot_start: Annotated[float, typer.Option(min=0, metavar="SECONDS", help="Of the plot.")] = 0.0,
    raw_rate: options.RawRate = None,
    jobs: options.Jobs = 1,
) -> None:
    """Find the times of a known text's words and phones.

    The text may be a little wrong. Doubtful recordings are listed at the end, the worst first.
    """
    method, is_corpus = options.method_name(compensate), layouts.is_corpus(source)
    if is_corpus and (text or plot):
        raise InputError(f"{'TEXT_FILE' if text else '--plot'} is for one recording, not a corpus")
    recordings = (
        loading.transcribed(source, raw_rate) if is_corpus else [_single(source, text, raw_rate)]
    )
    if in_folder := output.is_dir() or (
        is_corpus and output.suffix.lower() not in (".ctm", ".json")
    ):
        files = _text_grids(output, recordings)
    else:
        alignment_format(output)
        require_writable(output)
        if output.resolve() in (source.resolve(), text and text.resolve(), model.resolve()):
            raise InputError(f"{output}: is one of the inputs")
    if plot:
        require_figure(plot)
    if loading.is_pretrained(model):
        neural = pretrained.load(context, model)
        work = partial(
            _aligned, partial(ctc_aligner.align_blocks, neural.acoustics, neural.decoder)
        )
    else:
        loaded = loading.load_model(model, "loop", lexicon, None)  # a loop, to read no trigram
        work = partial(_aligned, partial(align_blocks, asr.Aligner(loaded, method, guess=guess)))

    found, guessed = dict[str, asr.Alignment](), set[str]()
    with console.carrying_on(len(recordings)) as report:
        with console.progress() as bar:
            for name, alignment in each(work, recordings, bar("Aligning"), report, jobs):
                for word in sorted(alignment.guessed.keys() - guessed):
                    console.guessed(word, alignment.guessed[word])
                guessed |= alignment.guessed.keys()
                if in_folder:
                    with accessing(output):
                        output.mkdir(parents=True, exist_ok=True)
                    io.write_alignments(files[name], {name: alignment})
                found[name] = alignment._replace(words=()) if in_folder and not plot else alignment
        if found and not in_folder:
            io.write_alignments(output, found, recordings=recordings)
        if found and plot:
            audio = io.read_audio(source, raw_rate=raw_rate)
            save_figure(plot, asr.plot_alignment(found[name], *audio, start=plot_start))
        _list_doubts(found, len(recordings))
    if not all(alignment.matches for alignment in found.values()):
        raise typer.Exit(console.SOME_LEFT_OUT)


def _single(audio: Path, text: Path | None, raw_rate: int | None) -> io.Recording:
    with accessing(audio):
        audio.stat()
    if text is None:
        raise InputError(f"{audio}: needs a TEXT_FILE after it, with what is said")
    with accessing(text):
        words = tuple(read_spoken_text(text).split())
    return replace(layouts.lone_recording(audio, raw_rate), words=words)


def _text_grids(folder: Path, recordings: list[io.Recording]) -> dict[str, Path]:
    """No ID leads out of the folder."""
    if folder.is_file() or (folder.suffix.lower() == ".textgrid" and not folder.is_dir()):
        raise InputError(f"{folder}: a corpus needs a folder for its TextGrids, or .ctm or .json")
    names = {r.id: _UNSAFE.sub(lambda c: f"%{ord(c[0]):02X}", r.id) for r in recordings}
    return {name: folder / f"{file}.TextGrid" for name, file in names.items()}


def _aligned(
    aligner: Callable[[Iterator[Vector], int, tuple[str, ...]], asr.Alignment],
    recording: io.Recording,
) -> tuple[str, asr.Alignment]:
    if recording.words is None:
        raise InputError("has no transcript")
    blocks = recording_blocks(recording)
    first = next(blocks)
    samples = (block.samples for block in chain([first], blocks))
    return recording.id, aligner(samples, first.sample_rate, recording.words)


def _list_doubts(found: Mapping[str, asr.Alignment], total: int) -> None:
    doubtful = sorted((x.confidence, name) for name, x in found.items() if x.doubts)
    if doubtful and total > 1:
        console.note(f"{len(doubtful)} of {total} recordings are doubtful, the worst first:")
    for confidence, name in doubtful:
        reasons = "; ".join(found[name].doubts)
        console.note(f"warning: {name} (confidence {confidence:.2f}): {reasons}")
