"""The training recipe: from a flat start to mixtures, on transcripts alone."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import chain

import numpy as np

from robustjit._core import InputError, InputWarning, Vector, check, report, reporting, some
from robustjit._core.workers import Pool, batches, worker_pool
from robustjit.asr._language.grammar import (
    Bigram,
    Grammar,
    WordLoop,
    language_model_words,
    warn_of_unpronounced,
)
from robustjit.asr._language.letters import letter_lexicon, trigram
from robustjit.asr._language.lexicon import Lexicon, extended, spelled, units_in
from robustjit.asr._language.ngram import NGram
from robustjit.asr._language.words import folded, is_filler
from robustjit.asr._model.model import Model
from robustjit.asr._training.baum_welch import TranscriptBatch, transcript_batch
from robustjit.asr._training.features import Entry, Summary, feature_batch, moments, summary
from robustjit.asr._training.recipe import Recipe, Settings
from robustjit.asr._training.schedule import Schedule, Stage
from robustjit.asr._training.text import training_words
from robustjit.asr._training.utterance import Source, loaded
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.frontend import FrontEnd
from robustjit.frontend._front_end import spectral_dimensions
from robustjit.hmm import GaussianMixtures

HIGHEST_DEFAULT_RATE = 16_000
_BATCH = 48  # utterances
_FIRST_STAY = 0.7
_FLAT_CELLS = 2e6  # frames times words, summed over the utterances that the flat start hears
_FLAT_EXAMPLES = 10  # of each unit that it hears, if there are as many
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
    literal: bool = False,
    letters: bool = False,
) -> Model:
    """Train phone models from `lexicon`, or whole-word models without one.

    `utterances` is read once, and only its features are kept. The default `grammar` is a loop
    over all words; the default `front_end` has the first utterance's rate, up to 16 kHz.
    `on_progress(done, total)` hears of each iteration. An utterance that cannot be used raises
    `InputError`, unless there is an `on_error` to pass that to, in which case it is left out.
    The work runs on `jobs` threads or on an `executor`, with the same result. An `io.Recording` is
    read by its worker. `on_stage(done, model)` hears of each stage before the last. Given such a
    pair as `resume`, and all else as before, training goes on from there. A mark such as [noise]
    that `lexicon` lacks is learnt as a filler, which recognition allows in any pause. Unless
    `literal`, punctuation and marks such as `sil` are not words, if `lexicon` does not have them.
    With `letters` in place of a lexicon, the units are the words' own letters, and the default
    `grammar` is a trigram of the transcripts.
    """
    if letters and lexicon is not None:
        raise InputError("give either a lexicon or letters")
    recipe, (rate, stream) = recipe or Recipe(), _first_rate(iter(utterances), on_error)
    front_end = front_end or FrontEnd(min(rate, HIGHEST_DEFAULT_RATE))
    if front_end.normalization != "none":  # which has already taken the levels away
        if recipe.noise_adaptive or recipe.normalize_speakers:
            raise InputError(
                "noise_adaptive and normalize_speakers need absolute levels, which "
                f"{front_end.normalization} normalisation removes"
            )
        recipe = replace(recipe, normalize_speakers=False)
    with worker_pool(jobs, executor) as workers:
        words_of = tuple if literal else partial(training_words, lexicon)
        features = workers.keep(
            partial(feature_batch, front_end, recipe.warps, words_of), batches(stream, _BATCH)
        )
        whole = workers.total(summary, features)
        for error in whole.errors:
            report(error, on_error)
        words = [word for entry in whole.entries for word in entry.words]
        if not (said := [word for word in words if literal or not is_filler(word)]):
            raise InputError("no usable utterance has any words in its transcript")

        if letters:
            others = _vocabulary(grammar) if grammar else ()
            lexicon = letter_lexicon(_whole_words(said).pronunciations, others)
            grammar = grammar or trigram(lexicon, (entry.words for entry in whole.entries))
        whole_words, lexicon = lexicon is None, lexicon or _whole_words(said)
        require_words(lexicon, {entry.id: entry.words for entry in whole.entries})
        given, grammar = lexicon, grammar or WordLoop(lexicon.pronunciations)
        fillers = sorted({folded(word) for word in set(words) if not lexicon.spelling(word)})
        lexicon = extended(lexicon, {filler: ((filler,),) for filler in fillers})
        pace = _pace(whole.entries, lexicon)
        sizes = pace, int(whole.powers[0, 0]), len(units_in(lexicon))
        settings = recipe._resolved(*sizes, whole_words=whole_words)
        model, floor = _flat_start(whole, front_end, lexicon, grammar, settings)
        model = replace(model, priors=replace(settings.priors, fillers=tuple(fillers)))

        transcribed = workers.keep(
            partial(transcript_batch, model, settings.across_words), features
        )
        used = set[str]()
        for own, errors in workers.map(_outcomes, transcribed):
            for error in errors:
                report(error, on_error)
            used.update(spelled(lexicon, own))
        if not used:
            raise InputError("no utterance is long enough for its transcript: use fewer states")
        _warn_of_gaps(model, used)

        longest = _longest_for_flat_start(whole.entries, lexicon)
        corpus = features, transcribed, longest, moments(whole.powers)[0], floor
        stages = Schedule(settings, workers, *corpus).stages()
        if resume:
            check.integer("the stage to resume from", resume[0], 1, len(stages) - 1)
            if (resume[1].acoustic.front_end, resume[1].units) != (front_end, model.units):
                raise InputError("the model to resume from has other features or units")
        total = sum(stage.iterations for stage in stages)
        for done, latest in enumerate(_models(stages, *(resume or (0, model)), on_stage)):
            if on_progress:
                on_progress(done, total)
            model = latest
    return replace(model, lexicon=given)


def _models(
    stages: Sequence[Stage],
    done: int,
    model: Model,
    on_stage: Callable[[int, Model], object] | None,
) -> Iterator[Model]:
    """Before the first iteration, and after each."""
    yield from [model] * (1 + sum(stage.iterations for stage in stages[:done]))
    for finished, stage in list(enumerate(stages))[done:]:
        if on_stage and finished > done:
            on_stage(finished, model)
        for latest in stage.run(model):
            yield (model := latest)


def _longest_for_flat_start(entries: Sequence[Entry], lexicon: Lexicon) -> dict[str, int]:
    """The frames of any utterance, under "", and of those with a word that a rare unit needs.

    Short utterances are the cheapest for Baum-Welch, and the least likely to mislead it.
    """
    longest, cells, heard = {"": 0}, 0, Counter[str]()
    units = cache(lambda word: units_in(lexicon, [word]))
    for entry in sorted(entries, key=lambda entry: len(entry.rows)):
        if cells < _FLAT_CELLS:
            longest[""], cells = len(entry.rows), cells + len(entry.rows) * len(entry.words)
        for word in spelled(lexicon, entry.words):
            if min(heard[unit] for unit in units(word)) < _FLAT_EXAMPLES:
                longest[word] = len(entry.rows)
                heard.update(units(word))
    return longest


def require_words(lexicon: Lexicon, transcripts: Mapping[str, Sequence[str]]) -> None:
    """Name the transcripts' words that `lexicon` lacks, each with an utterance that has it."""
    first_uses = {word: name for name, words in reversed([*transcripts.items()]) for word in words}
    unknown = [word for word in first_uses if not (lexicon.spelling(word) or is_filler(word))]
    if missing := [f"{word} (in {first_uses[word]})" for word in unknown]:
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


def _vocabulary(grammar: Grammar) -> Iterable[str]:
    return language_model_words(grammar) if isinstance(grammar, Bigram | NGram) else grammar.words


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
        for _, words, rows, _ in entries
        if words
    ]
    return float(np.quantile(paces, 0.1))


def _flat_start(
    whole: Summary,
    front_end: FrontEnd,
    lexicon: Lexicon,
    grammar: Grammar,
    settings: Settings,
) -> tuple[Model, Vector]:
    """A model whose speech states are all alike, and the floor under its variances."""
    states, variance_floor = settings.states, settings.variance_floor
    units = dict.fromkeys(sorted(units_in(lexicon)), states)
    total = AcousticModel.silent_states + states * len(units)
    mean, variance = moments(whole.powers)
    means, variances = np.tile(mean, (total, 1, 1)), np.tile(variance, (total, 1, 1))
    means[: AcousticModel.silent_states] = moments(whole.quiet)[0]

    acoustic = AcousticModel(front_end, GaussianMixtures(np.ones((total, 1)), means, variances))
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
