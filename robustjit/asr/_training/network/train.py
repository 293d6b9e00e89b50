"""Giving a model a neural network."""

import tempfile
import warnings
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from robustjit._core import Indices, InputError, InputWarning, Singles, check, naming, report
from robustjit._core.audio import Audio, checked_audio, checked_samples
from robustjit._core.blas import one_blas_thread
from robustjit._core.workers import Workers, batches, worker_pool
from robustjit._neural.inputs import band_filters
from robustjit._neural.layers import Weights
from robustjit._neural.tdnn import Tdnn
from robustjit.asr._language.lexicon import Lexicon, extended
from robustjit.asr._language.words import is_filler
from robustjit.asr._model.model import Model
from robustjit.asr._training.network.biphones import BiphoneCounts
from robustjit.asr._training.network.criterion import Loss
from robustjit.asr._training.network.optimizer import first_weights
from robustjit.asr._training.network.recipe import NetworkRecipe
from robustjit.asr._training.network.scenes import Simulator
from robustjit.asr._training.network.schedule import Schedule
from robustjit.asr._training.network.speech import Store, aligned_batch
from robustjit.asr._training.text import training_words
from robustjit.asr._training.utterance import Source

_ENOUGH = 0.5  # hours of speech
_ALONE = 10.0  # hours of speech. With less, a network does better added to the mixtures.
_BATCH = 24  # utterances that are aligned at once
_HELD_OUT, _MOST_HELD_OUT = 0.02, 0.08  # shares of the speech
_JUDGED = 60  # held-out utterances whose loss is taken
_MOST_UNITS, _MOST_STEPS = 127, 5  # for biphones. A unit of more steps is a word, not a phone.


def train_network(
    model: Model,
    utterances: Iterable[Source],
    *,
    recipe: NetworkRecipe | None = None,
    noises: Sequence[Audio] = (),
    on_progress: Callable[[int, int], object] | None = None,
    on_loss: Callable[[int, int, float, float], object] | None = None,
    on_error: Callable[[InputError], object] | None = None,
    on_stage: Callable[[int, Model], object] | None = None,
    resume: tuple[int, Model] | None = None,
    jobs: int = 1,
    literal: bool = False,
) -> Model:
    """`model` with a new neural network, trained on the speech that its mixtures align.

    The speech is heard in simulated voices, rooms, microphones and noise, and in your `noises`.
    A few speakers are held out. After each stage, `on_loss(done, total, trained, held_out)` hears
    the loss on them beside that on the rest, in nats a step. If the loss turns NaN, the run stops
    with a `FloatingPointError`, and the last model that `on_stage` was given is a good one.
    The other arguments are those of `train`.
    """
    check.instance("model", model, Model)
    check.instance("recipe", recipe := recipe or NetworkRecipe(), NetworkRecipe)
    noises, front_end = _checked_noises(model, noises), model.acoustic.front_end
    band_filters(front_end)  # which shows whether the network's bands fit the FFT
    with (
        worker_pool(jobs) as workers,
        one_blas_thread(),
        tempfile.TemporaryFile(prefix="robustjit-") as file,
    ):
        store = Store(file)
        counts, heard = _gathered(workers, store, model, utterances, on_error, literal)
        hours = sum(store.frames) * front_end.hop / 3600
        if hours < _ENOUGH:
            message = (
                f"a network needs at least {60 * _ENOUGH:.0f} minutes of speech, and this has "
                f"{60 * hours:.1f}: the mixtures alone will likely make fewer errors"
            )
            warnings.warn(message, InputWarning, stacklevel=2)
        settings, (trained, held_out) = recipe._resolved(hours), _split(store)
        biphones = counts.graph(workers, settings.biphones) if counts else None
        random = np.random.default_rng([recipe.seed, 0])
        simulator = Simulator.of(front_end, store, trained, len(model.units), noises, random)
        schedule = Schedule(settings, recipe.seed, workers, simulator, biphones, trained)
        judged = [schedule.scenes([k], 3, k) for k in random.permutation(held_out)[:_JUDGED]]
        log_priors = _log_priors(heard, schedule)

        def with_weights(weights: Weights) -> Model:
            table = biphones.successors if biphones else None
            tdnn = Tdnn(weights, log_priors, settings.reaches, table, hours >= _ALONE)
            return replace(model, acoustic=replace(model.acoustic, tdnn=tdnn))

        sizes = settings.channels, len(settings.reaches), log_priors
        weights = first_weights(*sizes, len(biphones.leaks) if biphones else 0, random)
        stages, done = schedule.stages, 0
        if resume:
            done = check.integer("the stage to resume from", resume[0], 1, len(stages) - 1)
            weights = _resumed(resume[1], weights)
        for number, stage in list(enumerate(stages, 1))[done:]:
            total = Loss()
            with np.errstate(all="ignore"):
                for batch, (latest, loss) in enumerate(schedule.run(stage, weights), stage.start):
                    weights, total = latest, total + _finite(loss, number)
                    if on_progress:
                        on_progress(batch + 1, stages[-1].stop)
                unseen = sum(workers.map(partial(schedule.loss, weights), judged), Loss())
            _finite(unseen, number)
            if on_loss:
                on_loss(number, len(stages), total.mean, unseen.mean)
            if on_stage and number < len(stages):
                on_stage(number, with_weights(weights))
    return with_weights(_rounded(weights))


def _checked_noises(model: Model, noises: Sequence[Audio]) -> list[Audio]:
    if isinstance(noises, Audio):
        noises = [noises]
    for number, noise in enumerate(noises):
        with naming(f"noises[{number}]"):
            samples, rate = checked_audio(noise)
            if not model.acoustic.front_end.power_spectra(checked_samples(samples), rate).any():
                raise InputError("is digital silence")
    return list(noises)


def _gathered(
    workers: Workers,
    store: Store,
    model: Model,
    utterances: Iterable[Source],
    on_error: Callable[[InputError], object] | None,
    literal: bool,
) -> tuple[BiphoneCounts | None, Indices]:
    """Fill the `store`. Gives the counts of its phones, if they are phones, and of its states."""
    fillers = {filler: ((filler,),) for filler in model.priors.fillers}
    model = replace(model, lexicon=extended(model.lexicon, fillers))
    has_phones = len(model.units) <= _MOST_UNITS and max(model.units.values()) <= _MOST_STEPS
    dimensions = model.acoustic.front_end.dimensions
    counts = BiphoneCounts([*model.units], dimensions) if has_phones else None
    heard = np.zeros(len(model.stay), np.int64)
    work = partial(aligned_batch, model, tuple if literal else partial(_words, model.lexicon))
    for batch in workers.map(work, batches(utterances, _BATCH)):
        for error in batch.errors:
            report(error, on_error)
        for speech, features in zip(batch.speech, batch.features, strict=True):
            store.append(speech)
            heard += np.bincount(speech.states, minlength=len(heard))
            if counts:
                counts.add(speech, features)
    if len(store.frames) < 2 or not heard[1:].any():
        raise InputError("a network needs at least two usable utterances, and words in them")
    return counts, heard


def _words(lexicon: Lexicon, words: tuple[str, ...]) -> tuple[str, ...]:
    """Without the marks for sounds that the model has no unit for."""
    own = training_words(lexicon, words)
    return tuple(word for word in own if lexicon.spelling(word) or not is_filler(word))


def _split(store: Store) -> tuple[Indices, Indices]:
    """The utterances to train on, and those held out: whole speakers, if any is small enough."""
    total = sum(store.frames)
    for names in store.speakers, [*map(str, range(len(store.frames)))]:
        frames, chosen, held = Counter[str](), set[str](), 0
        for name, count in zip(names, store.frames, strict=True):
            frames[name] += count
        for name in sorted(frames, key=lambda name: zlib.crc32(ascii(name).encode())):
            if held < _HELD_OUT * total and held + frames[name] <= _MOST_HELD_OUT * total:
                chosen.add(name)
                held += frames[name]
        if chosen:
            break
    is_held = np.array([name in (chosen or {"0"}) for name in names])
    return np.flatnonzero(~is_held), np.flatnonzero(is_held)


def _log_priors(heard: Indices, schedule: Schedule) -> Singles:
    """Of the states in the scenes, whose pauses are not as long as those in the speech."""
    sample = schedule.utterances[:: -(-len(schedule.utterances) // _JUDGED)]
    states = np.vstack([scene.states for scene in schedule.scenes(sample.tolist(), 4)])
    quiet = (1 + np.count_nonzero(states == 0)) / (2 + states.size)
    spoken = (1.0 + heard[1:]) / (1.0 + heard[1:]).sum()
    return np.log(np.append(quiet, (1 - quiet) * spoken)).astype(np.float32)


def _resumed(model: Model, first: Weights) -> Weights:
    tdnn = model.acoustic.tdnn
    if tdnn is None or [w.shape for w in tdnn.weights] != [w.shape for w in first]:
        raise InputError("the model to resume from has no network, or one of another size")
    return tdnn.weights


def _finite(loss: Loss, stage: int) -> Loss:
    if not np.isfinite(loss.objective):
        raise FloatingPointError(f"the network's loss turned NaN in stage {stage}")
    return loss


def _rounded(weights: Weights) -> Weights:
    """To steps of about a sixteenth of each array's spread, so that the file packs well."""

    def rounded(w: Singles) -> Singles:
        spread = max(float(w.std()), float(abs(w).max()) / 64, 1e-4) if w.size else 1.0
        step = 2.0 ** round(np.log2(spread / 16))
        return np.asarray(((w / step).round() + 0.0) * step)

    return Weights(*map(rounded, weights))
