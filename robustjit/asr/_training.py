"""The training recipe: from a flat start to mixtures, on transcripts alone."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robustjit._acoustic import SILENCE, AcousticModel
from robustjit._arrays import Vector
from robustjit._errors import InputError, InputWarning, reporting, some
from robustjit.asr._embedded import Example
from robustjit.asr._grammar import Bigram, Grammar, WordLoop
from robustjit.asr._lexicon import Lexicon
from robustjit.asr._model import Model
from robustjit.asr._networks import transcript_graph
from robustjit.asr._observation import observe
from robustjit.asr._recipe import Recipe
from robustjit.asr._schedule import improving, plan
from robustjit.asr._utterance import Utterance
from robustjit.asr._warping import warped
from robustjit.asr._words import folded, is_marker
from robustjit.frontend import FrontEnd
from robustjit.hmm import GaussianMixtures
from robustjit.hmm._statistics import pooled_moments

HIGHEST_DEFAULT_RATE = 16_000
_QUIET_SHARE = 0.1  # of each utterance's frames, the quietest, from which silence starts
_FIRST_STAY = 0.7
_PITCH_FLOOR = 0.7  # of their variance. Noise blurs F0's features, and nothing compensates them.


class _Heard(NamedTuple):
    id: str
    copies: NDArray[np.float32]  # (T, 1 + warps, D): the features, then those of each warp
    words: tuple[str, ...]


def train(
    utterances: Iterable[Utterance],
    lexicon: Lexicon | None = None,
    grammar: Grammar | None = None,
    *,
    front_end: FrontEnd | None = None,
    recipe: Recipe | None = None,
    on_progress: Callable[[int, int], object] | None = None,
    on_error: Callable[[InputError], object] | None = None,
) -> Model:
    """Train phone models from `lexicon`, or whole-word models without one.

    `utterances` is read once, and only its features are kept. The default `grammar` is a loop
    over all words; the default `front_end` has the first utterance's rate, up to 16 kHz.
    `on_progress(done, total)` hears of each iteration. An utterance that cannot be used raises
    `InputError`, unless there is an `on_error` to pass that to, in which case it is left out.
    """
    recipe, stream = recipe or Recipe(), iter(utterances)
    if (first := next(stream, None)) is None:
        raise InputError("there are no utterances to train on")
    front_end = front_end or FrontEnd(min(first.sample_rate, HIGHEST_DEFAULT_RATE))

    heard = []
    for utterance in chain([first], stream):
        with reporting(utterance.id, on_error):
            copies = _copies(front_end, utterance, recipe.warps)
            heard.append(_Heard(utterance.id, copies, utterance.words))
    words = [word for utterance in heard for word in utterance.words]
    if not words:
        raise InputError("no usable utterance has any words in its transcript")

    whole_words, lexicon = lexicon is None, lexicon or _whole_words(words)
    require_words(lexicon, {utterance.id: utterance.words for utterance in heard})
    pace = _pace(heard, lexicon)
    states, components, variance_floor = recipe._resolved(pace, whole_words=whole_words)
    model, floor = _flat_start(heard, front_end, lexicon, grammar, states, variance_floor)

    examples, used = [], set()
    for name, copies, transcript in heard:
        with reporting(name, on_error):
            graph = transcript_graph(model, transcript, len(copies))
            examples.append(Example.of(copies, model, graph))
            used.update(lexicon._spelled(transcript))
    if not used:
        raise InputError("no utterance is long enough for its transcript: use fewer states")
    _warn_of_gaps(model, used)

    steps = plan(components, recipe.iterations)
    models = chain([model], improving(model, examples, floor, steps, recipe))
    for done, latest in enumerate(models):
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


def _copies(
    front_end: FrontEnd, utterance: Utterance, warps: Sequence[float]
) -> NDArray[np.float32]:
    audio = utterance.samples, utterance.sample_rate
    power = observe(front_end, *audio).power
    features = front_end.append_pitch(front_end.features_from_spectra(power), *audio)
    copies = np.repeat(features[:, None].astype(np.float32), 1 + len(warps), axis=1)
    for copy, factor in enumerate(warps, 1):
        spectral = front_end.features_from_spectra(warped(power, factor))
        copies[:, copy, : spectral.shape[1]] = spectral
    return copies


def _whole_words(words: Iterable[str]) -> Lexicon:
    """Each word as its own unit, in its most common spelling."""
    spellings: dict[str, str] = {}
    for word, _ in Counter(words).most_common():
        spellings.setdefault(folded(word), word)
    return Lexicon({word: word for word in sorted(spellings.values())})


def _pace(heard: Sequence[_Heard], lexicon: Lexicon) -> float:
    """The frames a unit that all but the fastest tenth of the utterances have."""
    paces = [
        len(copies) / sum(len(lexicon.pronunciations[w][0]) for w in lexicon._spelled(words))
        for _, copies, words in heard
        if words
    ]
    return float(np.quantile(paces, 0.1))


def _flat_start(
    heard: Sequence[_Heard],
    front_end: FrontEnd,
    lexicon: Lexicon,
    grammar: Grammar | None,
    states: int,
    variance_floor: float,
) -> tuple[Model, Vector]:
    """A model whose speech states are all alike, and the floor under its variances."""
    units = dict.fromkeys(sorted(lexicon._units(lexicon.pronunciations)), states)
    features = [utterance.copies[:, 0].astype(np.float64) for utterance in heard]
    total = len(SILENCE) + states * len(units)
    mean, variance = pooled_moments(features)
    means, variances = np.tile(mean, (total, 1, 1)), np.tile(variance, (total, 1, 1))

    quiet = [x[x[:, 0] <= np.quantile(x[:, 0], _QUIET_SHARE)] for x in features]
    means[SILENCE] = pooled_moments(quiet)[0]

    acoustic = AcousticModel(front_end, GaussianMixtures(np.ones((total, 1)), means, variances))
    grammar = grammar or WordLoop(lexicon.pronunciations)
    model = Model(acoustic, np.full(total, _FIRST_STAY), units, lexicon, grammar)
    shares = np.full(len(variance), variance_floor)
    shares[front_end._spectral_dimensions :] = max(variance_floor, _PITCH_FLOOR)
    return model, shares * variance


def _warn_of_gaps(model: Model, used: Iterable[str]) -> None:
    lexicon = model.lexicon
    if unheard := lexicon._units(lexicon.pronunciations) - lexicon._units(used):
        message = f"no training speech for {some(sorted(unheard))}, which will be recognised badly"
        warnings.warn(message, InputWarning, stacklevel=3)
    if isinstance(model.grammar, Bigram):
        words = [w for w in model.grammar.unigrams if not is_marker(w) and folded(w) != "<unk>"]
        if unknown := [word for word in words if not lexicon.spelling(word)]:
            message = f"language model words with no pronunciation are left out: {some(unknown)}"
            warnings.warn(message, InputWarning, stacklevel=3)
