"""Training on frames that an alignment has given to one state each."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from robustjit import kernels
from robustjit._core import Indices, Matrix, Vector, check
from robustjit._core.workers import Workers
from robustjit.asr._model.decision_tree import Context, leaves
from robustjit.asr._model.hmms import topology
from robustjit.asr._model.model import Model
from robustjit.asr._training.baum_welch import Counts, TranscriptBatch, TranscriptHmm
from robustjit.asr._training.features import FeatureBatch
from robustjit.asr._training.state_tying import grow_trees
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.hmm import GaussianMixtures
from robustjit.hmm._mixtures import kernel_arguments
from robustjit.hmm._statistics import MixtureStatistics
from robustjit.kernels._search.forced_alignment import forced_path

_BEAMS = 250.0, 1000.0, np.inf  # nats. The next is tried where no path reaches the end.


class Alignment(NamedTuple):
    """Of the frames (T,) of a batch's usable utterances."""

    rows: Indices
    labels: Indices  # as in `TranscriptHmm`
    stays: Vector  # 1 where the frame before was in the same state, and else 0
    variants: list[Indices]  # for each utterance, the pronunciation of each word
    pauses: int  # between two words


class Grouped(NamedTuple):
    """State n has the frames `rows[offsets[n]:offsets[n + 1]]`, and loops `loops[n]` times."""

    rows: Indices
    offsets: Indices
    loops: Vector

    def states(self, features: FeatureBatch) -> Indices:
        """That of each of the batch's frames, or -1."""
        states = np.full(len(features.copies), -1)
        states[self.rows] = np.arange(len(self.loops)).repeat(np.diff(self.offsets))
        return states


@dataclass(frozen=True, slots=True)
class ContextMoments:
    """A row for each state of silence and then each context: frames, sum x (D,), sum x^2 (D,)."""

    contexts: list[Context]
    rows: Matrix

    def __add__(self, other: Self) -> "ContextMoments":
        contexts = dict.fromkeys(self.contexts + other.contexts)
        silence = range(len(self.rows) - len(self.contexts))
        numbers = {context: number for number, context in enumerate(contexts, len(silence))}
        rows = np.pad(self.rows, [(0, len(contexts) - len(self.contexts)), (0, 0)])
        rows[[*silence, *(numbers[context] for context in other.contexts)]] += other.rows
        return ContextMoments(list(contexts), rows)


def align(model: Model, features: FeatureBatch, batch: TranscriptBatch) -> Alignment:
    by_label, parts = batch.states(model), [np.zeros((3, 0), np.int64)]
    variants, pauses, silent = [], 0, len(topology(model).silence)
    for hmm in batch.usable:
        rows = hmm.entry.rows
        places = _best_path(model, hmm, features.frames(rows), by_label[hmm.labels])
        stays = np.diff(places, prepend=-1) == 0
        parts.append(np.array([np.arange(rows.start, rows.stop), hmm.labels[places], stays]))
        visited = places[~stays]
        firsts = np.flatnonzero(hmm.variants[visited] >= 0)
        variants.append(hmm.variants[visited[firsts]])
        pauses += int(np.count_nonzero(hmm.labels[visited[firsts[1:] - 1]] < silent))
    frames, labels, stayed = np.hstack(parts)
    return Alignment(frames, labels, stayed.astype(float), variants, pauses)


def _best_path(model: Model, hmm: TranscriptHmm, frames: Matrix, emitters: Indices) -> Indices:
    sources, targets = hmm.arcs.sources[len(emitters) :], hmm.arcs.targets[len(emitters) :]
    offsets = np.append(0, np.bincount(sources, minlength=len(emitters)).cumsum())
    moves = np.column_stack([topology(model).log_stay, topology(model).log_leave])
    arcs = offsets, targets[sources.argsort(kind="stable")]
    graph = check.read_only(emitters), *arcs, np.array([hmm.log_init, hmm.log_final]), moves
    gaussians = kernel_arguments(model.acoustic.mixtures)
    for beam in _BEAMS:
        places, score = forced_path(check.read_only(frames), *graph, beam, *gaussians)
        if score > -np.inf:
            break
    return places


def context_moments(
    model: Model,
    origin: Vector,
    features: FeatureBatch,
    batch: TranscriptBatch,
    alignment: Alignment,
) -> ContextMoments:
    """About `origin`, which keeps their precision."""
    x, size = features.copies[alignment.rows, 0] - origin, len(batch.states(model))
    powers = np.vstack([np.ones(len(x)), x.T, x.T**2])
    labels = np.ascontiguousarray(alignment.labels)
    return ContextMoments(batch.contexts, kernels.pooled_columns(powers, labels, size).T)


def tied(
    workers: Workers,
    model: Model,
    moments: ContextMoments,
    origin: Vector,
    floor: Vector,
    most: int,
) -> Model:
    """`model` with new trees, and one Gaussian a state."""
    silent = len(topology(model).silence)
    rows = moments.rows[silent:]
    seen = np.flatnonzero(rows[:, 0])
    contexts = [moments.contexts[i] for i in seen]
    trees = grow_trees(workers, model.units, contexts, rows[seen], floor, range(silent, most))
    states = silent + sum(len([*leaves(t)]) for own in trees.values() for t in own)

    # A state that gets too few frames stays as wide as all the data.
    totals = moments.rows.sum(axis=0)
    spread = np.maximum(totals[-len(floor) :] / totals[0], floor)
    wide = (np.tile(moment, (states, 1, 1)) for moment in (origin, spread))
    mixtures = GaussianMixtures(np.ones((states, 1)), *wide)
    acoustic = AcousticModel(model.acoustic.front_end, mixtures)
    stay = np.full(states, model.stay.mean())
    return replace(model, acoustic=acoustic, stay=stay, trees=trees)


def grouped(model: Model, batch: TranscriptBatch, alignment: Alignment) -> Grouped:
    states, size = batch.states(model)[alignment.labels], len(model.stay)
    offsets = np.append(0, np.bincount(states, minlength=size).cumsum())
    loops = np.bincount(states, alignment.stays, size).astype(float)
    return Grouped(alignment.rows[np.argsort(states, kind="stable")], offsets, loops)


def aligned_counts(
    mixtures: GaussianMixtures, copies: int, features: FeatureBatch, frames: Grouped
) -> Counts:
    """From the first `copies` of each frame."""
    owned = (
        check.read_only(features.copies),
        check.read_only(frames.rows),
        check.read_only(frames.offsets),
    )
    sums = kernels.aligned_statistics(copies, *owned, *kernel_arguments(mixtures))
    return Counts(MixtureStatistics(*sums), frames.loops, np.diff(frames.offsets).astype(float))
