"""The expectation step over utterances, each tied to the HMM that its transcript spells."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain
from typing import NamedTuple, Self

import numpy as np

from robustjit import kernels
from robustjit._core import Indices, InputError, Matrix, Vector, bare, check, reporting
from robustjit.asr._language.lexicon import spelled
from robustjit.asr._model.decision_tree import EDGE, Context, across
from robustjit.asr._model.hmms import topology
from robustjit.asr._model.model import Model
from robustjit.asr._model.transcript_graph import PAUSE, TranscriptGraph
from robustjit.asr._training.features import Entry, FeatureBatch
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.hmm import SparseTransitions
from robustjit.hmm._chain import Chain
from robustjit.hmm._mixtures import kernel_arguments
from robustjit.hmm._statistics import MixtureStatistics

MAX_LATTICE = 2**25  # frames times states of one utterance: a minute of speech needs under half

_LEAST_FRAMES = 3.0  # that a Gaussian or a self-loop needs to be re-estimated
_PRIOR_FRAMES = 30.0  # steadies the variances of Gaussians that get few frames
_STAY_RANGE = 0.05, 0.99


@dataclass(frozen=True, slots=True)
class TranscriptHmm:
    """The HMM of an utterance's transcript, less the parameters being trained."""

    entry: Entry
    labels: Indices  # (K,): each state here is one of silence or, counting on, a batch's context
    arcs: SparseTransitions  # the first K are the self-loops
    log_init: Vector
    log_final: Vector
    variants: Indices  # (K,): a word's pronunciation in its first state, and elsewhere -1

    @classmethod
    def of(
        cls,
        entry: Entry,
        model: Model,
        across_words: bool,
        labels_of: Callable[[int, int, int], Sequence[int]],
    ) -> Self:
        """`labels_of` is given the kind and the neighbours of each HMM in the graph."""
        lexicon, layout = model.lexicon, topology(model)
        words = [lexicon.pronunciations[word] for word in spelled(lexicon, entry.words)]
        layout.require_frames(words, len(entry.rows))
        units = layout.flat.units
        graph = TranscriptGraph(units, [[[own]] for own in words], across_words * (1 + len(units)))
        chains = [labels_of(hmm.kind, hmm.left, hmm.right) for hmm in graph.hmms]
        labels, states = np.array([*chain(*chains)]), graph.states(np.array([*map(len, chains)]))
        size, loops = len(labels), np.arange(len(labels))
        check.cells("training on it (cut it into sentences)", len(entry.rows), size, MAX_LATTICE)
        sources, targets = np.append(loops, states.sources), np.append(loops, states.targets)
        arcs = check.unchecked(
            SparseTransitions,
            states=size,
            sources=sources,
            targets=targets,
            log_probs=0.0 * sources,
        )
        variants = np.where(states.steps, -1, np.take([x.variant for x in graph.hmms], states.hmms))
        return cls(entry, labels, arcs, states.log_init, states.log_final, variants)

    def chain(self, model: Model, emitters: Indices) -> Chain:
        """`emitters` (K,) is the model's state behind each state here."""
        moves = topology(model)
        log_stay, log_leave = moves.log_stay[emitters], moves.log_leave[emitters]
        log_probs = np.concatenate([log_stay, log_leave[self.arcs.sources[len(emitters) :]]])
        arcs = check.unchecked_replace(self.arcs, log_probs=check.read_only(log_probs))
        log_final = check.read_only(self.log_final + log_leave)
        return Chain(check.read_only(self.log_init), arcs, log_final)


class TranscriptBatch(NamedTuple):
    usable: list[TranscriptHmm]
    contexts: list[Context]
    coded: Indices  # the same, as `FlatTrees` takes them
    errors: list[InputError]

    def states(self, model: Model) -> Indices:
        """The model's state for each label."""
        return np.append(topology(model).silence, topology(model).flat.states(self.coded))

    def entries(self, features: FeatureBatch) -> list[Entry]:
        """The usable ones, as `features` has them."""
        rows = {hmm.entry.rows for hmm in self.usable}
        return [entry for entry in features.entries if entry.rows in rows]


@dataclass(frozen=True, slots=True)
class Counts:
    """What one iteration gathers: for each state, its self-loops taken and its frames too."""

    statistics: MixtureStatistics
    loops: Vector
    frames: Vector

    def __add__(self, other: Self) -> "Counts":
        sums = self.loops + other.loops, self.frames + other.frames
        return Counts(self.statistics + other.statistics, *sums)


def transcript_batch(model: Model, across_words: bool, features: FeatureBatch) -> TranscriptBatch:
    layout, numbers = topology(model), dict[Context, int]()
    units, silence = [*model.units], layout.silence
    names = [EDGE, *units, *map(across, units)]

    @cache
    def labels_of(kind: int, left: int, right: int) -> Sequence[int]:
        contexts = [] if kind == PAUSE else layout.contexts(units[kind], names[left], names[right])
        return [numbers.setdefault(c, len(silence) + len(numbers)) for c in contexts] or silence

    usable: list[TranscriptHmm] = []
    errors: list[InputError] = []
    for entry in features.entries:
        with reporting(entry.id, lambda error: errors.append(bare(error))):
            usable.append(TranscriptHmm.of(entry, model, across_words, labels_of))
    return TranscriptBatch(usable, list(numbers), topology(model).flat.coded(numbers), errors)


def short_batch(
    model: Model,
    longest: Mapping[str, int],
    across_words: bool,
    features: FeatureBatch,
    batch: TranscriptBatch,
) -> TranscriptBatch:
    """Of the utterances with a word, or with "" no word, that may be as long as they are.

    Their phones hear no other word's, though those of the `batch` may.
    """

    def is_short(entry: Entry) -> bool:
        words = "", *spelled(model.lexicon, entry.words)
        return any(len(entry.rows) <= longest.get(word, 0) for word in words)

    if not across_words:
        return batch._replace(usable=[hmm for hmm in batch.usable if is_short(hmm.entry)])
    short = features._replace(entries=[*filter(is_short, features.entries)])
    return transcript_batch(model, False, short)


def _scores(model: Model, frames: Matrix, emitters: Indices) -> tuple[Matrix, Indices, Indices]:
    """(T, K), from the distinct states (S,) scored once each, and which of them (K,) each is."""
    used = np.zeros(len(model.stay), bool)
    used[emitters] = True
    states = check.read_only(np.flatnonzero(used))
    columns = states.searchsorted(emitters)
    log_obs = kernels.mixture_scores(frames, *kernel_arguments(model.acoustic.mixtures), states)
    return check.read_only(log_obs.take(columns, axis=1)), states, columns


def expected_counts(model: Model, features: FeatureBatch, batch: TranscriptBatch) -> Counts:
    mixtures, by_label = model.acoustic.mixtures, batch.states(model)
    statistics, loops = MixtureStatistics.zeros(mixtures), np.zeros(len(model.stay))
    for hmm in batch.usable:
        frames, emitters = check.read_only(features.frames(hmm.entry.rows)), by_label[hmm.labels]
        log_obs, states, columns = _scores(model, frames, emitters)
        (state_probs, _), counts = hmm.chain(model, emitters).expectations(log_obs)
        statistics.add(
            mixtures, frames, kernels.pooled_columns(state_probs, columns, len(states)), states
        )
        loops += np.bincount(emitters, counts[: len(emitters)], len(loops))
    return Counts(statistics, loops, statistics.counts.sum(axis=1))


def improved(model: Model, counts: Counts, floor: Vector) -> Model:
    """The maximisation step."""
    stay = np.clip(counts.loops / np.maximum(counts.frames, _LEAST_FRAMES), *_STAY_RANGE)
    old = model.acoustic
    mixtures = counts.statistics.maximize(old.mixtures, floor, _LEAST_FRAMES, _PRIOR_FRAMES)
    stay = np.where(counts.frames >= _LEAST_FRAMES, stay, model.stay)
    return replace(model, acoustic=AcousticModel(old.front_end, mixtures), stay=stay)
