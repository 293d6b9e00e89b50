"""`robustjit recognize`."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from robustjit import asr, io
from robustjit._core import InputError, naming
from robustjit.acoustics._spectra import power_spectra
from robustjit.adapt import Adaptation
from robustjit.asr._decoding.search import MAX_HYPOTHESES
from robustjit.asr._training.text import training_words
from robustjit.cli._shared import adapting, console, loading, options, pretrained
from robustjit.cli._shared.batch import each, reported
from robustjit.cli._shared.listening import Listener
from robustjit.io._files.access import require_writable
from robustjit.io._labels.transcripts import label_format


def recognize(
    context: typer.Context,
    model: options.AnyModel,
    inputs: Annotated[
        list[Path],
        typer.Argument(
            metavar="DATA_DIR | AUDIO...",
            help="A corpus, audio files, or - for standard input.",
        ),
    ],
    compensate: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help=f"{options.METHOD_NAMES}, or network. "
            "Default: auto; network with english or as large a model; none with --splice.",
        ),
    ] = None,
    adapt: Annotated[
        adapting.Name | None,
        typer.Option(
            case_sensitive=False,
            help="Learn from each recording for the same speaker's next. "
            "Default: none, or the method of --load-state.",
        ),
    ] = None,
    one_stream: Annotated[
        bool, typer.Option("--one-stream", help="Ignore utt2spk, and never start afresh.")
    ] = False,
    supervised: Annotated[
        bool,
        typer.Option("--supervised", help="Learn from the transcripts, after recognising each."),
    ] = False,
    passes: Annotated[
        int, typer.Option(min=1, max=100, metavar="N", help="Adapt N times over; print the last.")
    ] = 1,
    load_state: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Go on from here. With --adapt none, learn no more."),
    ] = None,
    save_state: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep what was learnt of each speaker.")
    ] = None,
    segments: Annotated[
        bool, typer.Option("--segments", help="Print a line for each utterance found in a file.")
    ] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON lines, with times, confidences and tags.")
    ] = False,
    export: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Also write times and confidences: .json or .ctm. Times alone: .mlf, .lab or "
            ".TextGrid.",
        ),
    ] = None,
    nbest: Annotated[
        int,
        typer.Option(
            min=1, max=MAX_HYPOTHESES, metavar="N", help="Sentences for --export to write in JSON."
        ),
    ] = 1,
    raw_rate: options.RawRate = None,
    splice: options.Splice = None,
    noise: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A recording of the noise, in place of the lead-in."),
    ] = None,
    lead_in: Annotated[
        float, typer.Option(metavar="SECONDS", help="How much of the start is noise alone.")
    ] = asr.Recognizer.lead_in,
    grammar: options.Grammar = "model",
    lexicon: options.Lexicon = None,
    lm: options.LanguageModel = None,
    guess: options.Guess = False,
    lm_weight: Annotated[
        float, typer.Option(metavar="X", help="The weight of the grammar against the sound.")
    ] = asr.Recognizer.lm_weight,
    word_penalty: Annotated[
        float, typer.Option(metavar="NATS", help="Raise it for fewer words, lower it for more.")
    ] = asr.Recognizer.word_penalty,
    beam: Annotated[
        float, typer.Option(metavar="NATS", help="Drop paths this far below the best.")
    ] = asr.Recognizer.beam,
    max_active: Annotated[
        int, typer.Option(min=1, metavar="N", help="The most states that survive a frame.")
    ] = asr.Recognizer.max_active,
    filler: Annotated[
        list[str] | None,
        typer.Option(metavar="WORD", help="May fill any pause, and is not printed. May repeat."),
    ] = None,
    reject: Annotated[
        float,
        typer.Option(
            metavar="0..1", help="Raise it for fewer false accepts, lower it for fewer misses."
        ),
    ] = asr.Recognizer.reject,
    jobs: options.Jobs = 1,
) -> None:
    """Print a line for each recording: its ID, then its words.

    Recordings over 30 s are cut at their pauses. Standard input gives a line for each utterance,
    as soon as it ends.
    """
    if (live := Path("-") in inputs) and (len(inputs) > 1 or passes > 1):
        raise InputError("standard input can be heard only once, and with no other audio")
    if supervised and segments:
        raise InputError("--supervised needs each recording whole, which --segments cuts up")
    learning = adapt != "none" and bool(adapt or load_state)
    if not learning and (supervised or passes > 1 or save_state):
        raise InputError("--supervised, --passes and --save-state need a method to --adapt with")
    if nbest > 1 and not (export and export.suffix.lower() == ".json"):
        raise InputError("--nbest needs --export FILE.json to write the sentences to")
    if save_state:
        require_writable(save_state)
    recordings = [] if live else loading.recordings(inputs, raw_rate)
    timed: dict[str, list[asr.Hypothesis]] = {}
    if export:
        if live or len({recording.id for recording in recordings}) < len(recordings):
            raise InputError("--export needs files, each with an ID of its own")
        label_format(export, len(recordings))
        require_writable(export)
    if one_stream:
        recordings = [replace(recording, speaker=None) for recording in recordings]
    if supervised and all(recording.words is None for recording in recordings):
        raise InputError("--supervised needs a corpus with a file named text, or other transcripts")
    count = nbest if export or as_json else 0
    listener: Listener | pretrained.Listener
    if loading.is_pretrained(model):
        neural, start = pretrained.load(context, model, "noise"), None
        listener = pretrained.Listener(neural, segments, as_json, count, timed)
    else:
        method = None if compensate is None else options.method_or_network(compensate)
        loaded = loading.load_model(model, grammar, lexicon, lm, guess)
        recognizer = asr.Recognizer(
            loaded,
            method,
            lead_in=lead_in,
            beam=beam,
            max_active=max_active,
            fillers=filler or (),
            reject=reject,
            lm_weight=lm_weight,
            word_penalty=word_penalty,
            splice=loading.load_splice(splice, loaded),
        )
        if supervised:
            said = partial(training_words, loaded.lexicon, fillers=False)
            recordings = [replace(x, words=x.words and said(x.words)) for x in recordings]
        if noise_audio := io.read_audio(noise, raw_rate=raw_rate) if noise else None:
            with naming(noise):  # fail once, and not for every recording
                power_spectra(loaded.acoustic.front_end, *noise_audio)
        listener = Listener(
            recognizer, noise_audio, learning, supervised, segments, as_json, count, timed
        )
        speakers = {r.speaker or adapting.UNLABELLED for r in recordings} or {adapting.UNLABELLED}
        start = (
            adapting.start(adapt, load_state, loaded, speakers) if learning or load_state else None
        )
    states = dict(start.saved) if start else {}

    def keep(speaker: str, state: Adaptation | None) -> None:
        if save_state and state is not None:
            states[speaker] = state

    with console.carrying_on(len(recordings)) as report, ExitStack() as stack:
        if live:
            texts = _live(listener, start.other if start else None, raw_rate, keep)
        else:
            bar = stack.enter_context(console.progress())("Recognising")
            if start:
                outcomes = adapting.by_speaker(
                    listener.step, recordings, start, passes=passes, jobs=jobs, on_finish=keep
                )
                stack.enter_context(closing(outcomes))  # stops the threads if printing fails
                texts = reported(outcomes, len(recordings), bar, report)
            else:
                texts = each(lambda r: listener.step(None, r)[1], recordings, bar, report, jobs)
        heard = False
        for text in texts:
            print(text, end="", flush=True)
            heard = True
        if export and heard:
            found = {r.id: timed[r.id] for r in recordings if r.id in timed}
            seconds = loading.duration(recordings[0]) if len(recordings) == 1 else 0.0
            io.write_transcripts(export, found, duration=seconds, recordings=recordings)
        if save_state and heard:
            io.save_adaptation(save_state, dict(sorted(states.items())), loaded)


def _live(
    listener: Listener | pretrained.Listener,
    state: Adaptation | None,
    raw_rate: int | None,
    keep: Callable[[str, Adaptation | None], None],
) -> Iterator[str]:
    with suppress(KeyboardInterrupt):  # the usual end of live audio: what was learnt is kept
        for latest, text in listener.live(state, raw_rate):
            keep(adapting.UNLABELLED, latest)
            yield text
