"""The training recipe: from a flat start to mixtures, on transcripts alone."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain

import numpy as np

from robustjit._core import InputError, InputWarning, Vector, check, report, reporting, some
from robustjit._core.workers import Pool, batches, worker_pool
from robustjit.asr._language.grammar import Grammar, WordLoop, warn_of_unpronounced
from robustjit.asr._language.lexicon import Lexicon, spelled, units_in
from robustjit.asr._language.words import folded
from robustjit.asr._model.model import Model
from robustjit.asr._training.baum_welch import TranscriptBatch, transcript_batch
from robustjit.asr._training.features import Entry, Summary, feature_batch, moments, summary
from robustjit.asr._training.recipe import Recipe
from robustjit.asr._training.schedule import Corpus, improving, plan
from robustjit.asr._training.utterance import Source, loaded
from robustjit.compensate._acoustic_model import SILENCE, AcousticModel
from robustjit.frontend import FrontEnd
from robustjit.frontend._front_end import spectral_dimensions
from robustjit.hmm import GaussianMixtures

HIGHEST_DEFAULT_RATE = 16_000
_BATCH = 48  # utterances
_FIRST_STAY = 0.7
_PITCH_FLOOR = 0.7  # of their variance. Noise blurs F0's features, and nothing compensates them.


def train(
    utterances: Iterable[Source],
    lexicon: Lexicon | None = None,
    grammar: Grammar | None = None,
    *,
    front_end: FrontEnd | None = None,
    recipe: Recipe | None = None,
    on_progress: Callable[[int, int], object] | None = None,
    on_error: Callable[[InputError], object] | None = None,
    on_stage: Callable[[int, Model], object] | None = None,
    resume: tuple[int, Model] | None = None,
    jobs: int = 1,
    executor: Pool | None = None,
) -> Model:
    """Train phone models from `lexicon`, or whole-word models without one.

    `utterances` is read once, and only its features are kept. The default `grammar` is a loop
    over all words; the default `front_end` has the first utterance's rate, up to 16 kHz.
    `on_progress(done, total)` hears of each iteration. An utterance that cannot be used raises
    `InputError`, unless there is an `on_error` to pass that to, in which case it is left out.
    The work runs on `jobs` threads or on an `executor`, with the same result. An `io.Recording` is
    read by its worker. `on_stage(done, model)` hears of each of three stages before the last. Given
    such a pair as `resume`, and all else as before, training goes on from there.
    """
    recipe, (rate, stream) = recipe or Recipe(), _first_rate(iter(utterances), on_error)
    front_end = front_end or FrontEnd(min(rate, HIGHEST_DEFAULT_RATE))
    with worker_pool(jobs, executor) as workers:
        features = workers.keep(
            partial(feature_batch, front_end, recipe.warps), batches(stream, _BATCH)
        )
        whole = workers.total(summary, features)
        for error in whole.errors:
            report(error, on_error)
        if not (words := [word for entry in whole.entries for word in entry.words]):
            raise InputError("no usable utterance has any words in its transcript")

        whole_words, lexicon = lexicon is None, lexicon or _whole_words(words)
        require_words(lexicon, {entry.id: entry.words for entry in whole.entries})
        pace = _pace(whole.entries, lexicon)
        states, components, variance_floor = recipe._resolved(pace, whole_words=whole_words)
        model, floor = _flat_start(whole, front_end, lexicon, grammar, states, variance_floor)

        transcribed = workers.keep(partial(transcript_batch, model, recipe.across_words), features)
        used = set[str]()
        for own, errors in workers.map(_outcomes, transcribed):
            for error in errors:
                report(error, on_error)
            used.update(spelled(lexicon, own))
        if not used:
            raise InputError("no utterance is long enough for its transcript: use fewer states")
        _warn_of_gaps(model, used)

        steps, frames = plan(components, recipe.iterations), int(whole.powers[0, 0])
        if resume:
            check.integer("the stage to resume from", resume[0], 1, len(steps.rounds))
            if (resume[1].acoustic.front_end, resume[1].units) != (front_end, model.units):
                raise InputError("the model to resume from has other features or units")
        corpus = Corpus(workers, features, transcribed, frames, moments(whole.powers)[0])
        for done, latest in enumerate(
            chain([model], improving(model, corpus, floor, steps, recipe, resume, on_stage))
        ):
            if on_progress:
                on_progress(done, steps.iterations)
            model = latest
    return model


def require_words(lexicon: Lexicon, transcripts: Mapping[str, Sequence[str]]) -> None:
    """Name the transcripts' words that `lexicon` lacks, each with an utterance that has it."""
    first_uses = {word: name for name, words in reversed([*transcripts.items()]) for word in words}
    missing = [f"{w} (in {name})" for w, name in first_uses.items() if not lexicon.spelling(w)]
    if missing:
        raise InputError(f"transcript words missing from the lexicon: {some(sorted(missing))}")


def _outcomes(batch: TranscriptBatch) -> tuple[set[str], list[InputError]]:
    """The words that are used, and the utterances that are not."""
    return {word for hmm in batch.usable for word in hmm.entry.words}, batch.errors


def _first_rate(
    stream: Iterator[Source], on_error: Callable[[InputError], object] | None
) -> tuple[int, Iterator[Source]]:
    """That of the first utterance that can be read, and the stream from there on."""
    for source in stream:
        with reporting(source.id, on_error):
            return loaded(source).sample_rate, chain([source], stream)
    raise InputError("there are no utterances to train on")


def _whole_words(words: Iterable[str]) -> Lexicon:
    """Each word as its own unit, in its most common spelling."""
    spellings: dict[str, str] = {}
    for word, _ in Counter(words).most_common():
        spellings.setdefault(folded(word), word)
    return Lexicon({word: word for word in sorted(spellings.values())})


def _pace(entries: Sequence[Entry], lexicon: Lexicon) -> float:
    """The frames a unit that all but the fastest tenth of the utterances have."""
    paces = [
        len(rows) / sum(len(lexicon.pronunciations[w][0]) for w in spelled(lexicon, words))
        for _, words, rows in entries
        if words
    ]
    return float(np.quantile(paces, 0.1))


def _flat_start(
    whole: Summary,
    front_end: FrontEnd,
    lexicon: Lexicon,
    grammar: Grammar | None,
    states: int,
    variance_floor: float,
) -> tuple[Model, Vector]:
    """A model whose speech states are all alike, and the floor under its variances."""
    units = dict.fromkeys(sorted(units_in(lexicon)), states)
    total = len(SILENCE) + states * len(units)
    mean, variance = moments(whole.powers)
    means, variances = np.tile(mean, (total, 1, 1)), np.tile(variance, (total, 1, 1))
    means[SILENCE] = moments(whole.quiet)[0]

    acoustic = AcousticModel(front_end, GaussianMixtures(np.ones((total, 1)), means, variances))
    grammar = grammar or WordLoop(lexicon.pronunciations)
    model = Model(acoustic, np.full(total, _FIRST_STAY), units, lexicon, grammar)
    shares = np.full(len(variance), variance_floor)
    shares[spectral_dimensions(front_end) :] = max(variance_floor, _PITCH_FLOOR)
    return model, shares * variance


def _warn_of_gaps(model: Model, used: Iterable[str]) -> None:
    lexicon = model.lexicon
    if unheard := units_in(lexicon) - units_in(lexicon, used):
        message = f"no training speech for {some(sorted(unheard))}, which will be recognised badly"
        warnings.warn(message, InputWarning, stacklevel=3)
    warn_of_unpronounced(model.grammar, lexicon)
