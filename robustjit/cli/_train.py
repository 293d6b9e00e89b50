"""`robustjit train`."""

import hashlib
from contextlib import suppress
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Annotated, Literal

import typer

from robustjit import asr, io
from robustjit._core import InputError
from robustjit.asr._language.ngram import digest
from robustjit.asr._training.text import training_words
from robustjit.asr._training.train import HIGHEST_DEFAULT_RATE, require_words
from robustjit.cli._shared import cluster, console, loading, options
from robustjit.cli._shared.checkpoints import Stages
from robustjit.frontend import FrontEnd
from robustjit.io._audio.samples import read_header
from robustjit.io._files.access import require_writable


def train(
    data_dir: options.DataDir,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="MODEL", help="The file to write.")
    ],
    lexicon: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Pronunciations. Without them, whole-word models."),
    ] = None,
    lm: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="ARPA of any order, or .lm.bin. Without it, a word loop."
        ),
    ] = None,
    guess: options.Guess = False,
    components: Annotated[
        int | None,
        typer.Option(metavar="N", help="The most Gaussians a state. Default: 16, or 4 for words."),
    ] = None,
    states: Annotated[
        int | None,
        typer.Option(metavar="N", help="Of a phone or a word. By default, to suit the pace."),
    ] = None,
    tied_states: Annotated[
        int | None,
        typer.Option(metavar="N", help="The most states in all. By default, to suit the data."),
    ] = None,
    noise_adaptive: Annotated[
        bool, typer.Option("--noise-adaptive", help="Learn a clean model from noisy speech.")
    ] = False,
    discriminative: Annotated[
        int, typer.Option(metavar="N", help="End with this many iterations of boosted MMI.")
    ] = 0,
    cepstrum: Annotated[
        Literal["mfcc", "lpc"], typer.Option(help="The kind of features.")
    ] = "mfcc",
    normalization: Annotated[
        Literal["none", "mean", "mean-variance"],
        typer.Option(help="Over each utterance. It rules out all compensation but ss."),
    ] = "none",
    pitch: Annotated[
        Literal["none", "auto", "hough"],
        typer.Option(help="Add two F0 features, from this tracker."),
    ] = "none",
    sample_rate: Annotated[
        int | None,
        typer.Option(metavar="HZ", help="By default that of the data, up to 16000."),
    ] = None,
    raw_rate: options.RawRate = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    literal: options.Literally = False,
    letters: Annotated[
        bool,
        typer.Option(
            "--letters", help="With no lexicon, model the letters. The default --lm is a trigram."
        ),
    ] = False,
    network: Annotated[
        bool, typer.Option("--network", help="Also train a neural network, which takes longer.")
    ] = False,
    noise: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="For the network, beside simulated ones. May repeat."),
    ] = None,
    epochs: Annotated[
        float | None,
        typer.Option(metavar="N", help="Passes of the network. By default, to suit the data."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Of the network's training.")] = 0,
    mixtures: Annotated[
        Path | None,
        typer.Option(metavar="MODEL", help="Train only a network, for this model's mixtures."),
    ] = None,
) -> None:
    """Train a recogniser on speech and its transcripts.

    If it is interrupted, the same command goes on from the last finished stage.
    """
    if guess and not lexicon:
        raise InputError("--guess needs a --lexicon to learn from")
    if letters and lexicon:
        raise InputError("give either --lexicon or --letters")
    if not network and (noise or epochs is not None or seed or mixtures):
        raise InputError("--noise, --epochs, --seed and --mixtures are for a --network")
    require_writable(output)
    network_recipe = asr.NetworkRecipe(epochs=epochs, seed=seed)
    noises = [loading.read_noise(path, raw_rate) for path in noise or ()]
    recipe = asr.Recipe(
        states=states,
        components=components,
        tied_states=tied_states,
        noise_adaptive=noise_adaptive,
        discriminative=discriminative,
    )
    recordings = loading.transcribed(cluster.visible(data_dir, scheduler), raw_rate)
    words = io.read_lexicon(lexicon) if lexicon else None
    grammar = io.read_language_model(lm) if lm else None
    if words:
        words_of = tuple if literal else partial(training_words, words)
        said = {recording.id: words_of(recording.words or ()) for recording in recordings}
        words = loading.with_guesses(words, chain(*said.values())) if guess else words
        require_words(words, said)
    rate = _lowest_rate(recordings) if sample_rate is None else sample_rate
    front_end = FrontEnd(rate, cepstrum=cepstrum, normalization=normalization, pitch=pitch)
    settings = words, grammar and digest(grammar), recipe, front_end, literal, letters
    stages = Stages(output, recordings, *settings)
    ready = io.load_model(mixtures).with_words(words, grammar) if mixtures else None
    if mixtures and (letters or recipe != asr.Recipe() or front_end != FrontEnd(rate)):
        raise InputError("--mixtures are already trained, so no option for them can be given")
    heard = [hashlib.sha256(x.samples.tobytes()).hexdigest() for x in noises]
    source = mixtures and hashlib.sha256(mixtures.read_bytes()).hexdigest()
    later = Stages(output, recordings, *settings, network_recipe, heard, source)
    # The network's stage 0 is the finished mixtures.
    resume = later.last() if network else None

    with (
        cluster.connected(scheduler) as executor,
        console.carrying_on(len(recordings)) as report,
        console.progress() as bar,
    ):
        reported = set[str]()

        def report_once(error: InputError) -> None:
            if str(error) not in reported:
                reported.add(str(error))
                report(error)

        model = (resume[1] if resume else ready) or asr.train(
            map(loading.Transcribed, recordings),
            words,
            grammar,
            front_end=front_end,
            recipe=recipe,
            on_progress=bar("Training"),
            on_error=report_once,
            on_stage=stages.save,
            resume=stages.last(),
            jobs=jobs,
            executor=executor,
            literal=literal,
            letters=letters,
        )
        if network:
            if not resume:
                later.save(0, model)
            stages.clear()
            try:
                model = asr.train_network(
                    model,
                    map(loading.Transcribed, recordings),
                    recipe=network_recipe,
                    noises=noises,
                    on_progress=bar("The network"),
                    on_loss=_show_loss,
                    on_error=report_once,
                    on_stage=later.save,
                    resume=resume if resume and resume[0] else None,
                    jobs=jobs,
                    literal=literal,
                )
            except FloatingPointError as error:
                raise InputError(f"{error}. The last good stage is kept beside {output}") from error
        io.save_model(output, model)
        stages.clear()
        later.clear()
        weights, tdnn = model.acoustic.mixtures.weights, model.acoustic.tdnn
        more = f", a network of {sum(w.size for w in tdnn.weights):,} weights" if tdnn else ""
        console.note(
            f"wrote {output}: {len(model.lexicon.pronunciations)} words, {len(weights)} states, "
            f"{(weights > 0).sum()} Gaussians, {model.acoustic.front_end.sample_rate} Hz{more}"
        )


def _show_loss(done: int, total: int, trained: float, held_out: float) -> None:
    console.note(f"network, stage {done} of {total}: loss {trained:.3f}, held out {held_out:.3f}")


def _lowest_rate(recordings: list[io.Recording]) -> int:
    """The lowest rate that is not a stray file's: one in ten must be at it or under."""
    rates = []
    for recording in recordings:
        with suppress(InputError):  # it is reported when its audio is read
            own = read_header(recording.path, recording.raw_rate).sample_rate
            rates.append(recording.sample_rate or own)
    if not rates:
        return HIGHEST_DEFAULT_RATE
    return min(sorted(rates)[len(rates) // 10], HIGHEST_DEFAULT_RATE)
