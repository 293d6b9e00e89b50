"""One Baum-Welch iteration over utterances, each tied to the HMM that its transcript spells."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from robustjit import _checks as check
from robustjit._acoustic import SILENCE, AcousticModel
from robustjit._arrays import Indices, Matrix, Vector
from robustjit.asr._graph import Graph
from robustjit.asr._model import Model
from robustjit.asr._tree import Context
from robustjit.hmm import SparseTransitions
from robustjit.hmm._chain import Chain
from robustjit.hmm._statistics import MixtureStatistics

MAX_LATTICE = 2**25  # frames times states of one utterance: a minute of speech needs under half

_LEAST_FRAMES = 3.0  # that a Gaussian or a self-loop needs to be re-estimated
_PRIOR_FRAMES = 30.0  # steadies the variances of Gaussians that get few frames
_STAY_RANGE = 0.05, 0.99


@dataclass(frozen=True, slots=True)
class Example:
    """An utterance's features and the HMM of its transcript, less the parameters being trained."""

    copies: NDArray[np.float32]  # (T, any, D): the features, then warped copies of them
    contexts: list[Context | None]  # (K,): what each state here stands for, or None in silence
    emitters: Indices  # (K,): the model state behind each state here
    sources: Indices  # of the arcs; the first K are the self-loops
    targets: Indices
    log_init: Vector
    log_final: Vector

    @classmethod
    def of(cls, copies: NDArray[np.float32], model: Model, graph: Graph) -> Self:
        """Wire the chains of a transcript's graph, which has no skips, to one another."""
        states = np.arange(len(graph.emitters))
        check.cells("training on it (cut it into sentences)", len(copies), len(states), MAX_LATTICE)
        firsts, lasts = graph.chain_offsets[:-1], graph.chain_offsets[1:] - 1
        inner = np.delete(states, lasts)
        left, entered = np.nonzero(graph.chain_targets[:, None] == graph.chain_sources)
        log_init, log_final = np.full((2, len(states)), -np.inf)
        log_init[firsts[graph.chain_sources == 0]] = 0.0
        log_final[lasts[graph.chain_targets == graph.chain_targets.max()]] = 0.0
        contexts: list[Context | None] = []
        for phones in graph.phones:
            contexts += model._contexts(phones) if phones else [None for _ in SILENCE]
        return cls(
            copies,
            contexts,
            graph.emitters,
            np.concatenate([states, inner, lasts[left]]),
            np.concatenate([states, inner + 1, firsts[entered]]),
            log_init,
            log_final,
        )

    def under(self, model: Model) -> Self:
        """The same, for a model whose states are tied anew."""
        pairs = zip(self.emitters, self.contexts, strict=True)
        emitters = [state if context is None else model._state(context) for state, context in pairs]
        return replace(self, emitters=np.array(emitters))

    def chain(self, stay: Vector) -> Chain:
        own = stay[self.emitters]
        log_leave = np.log1p(-own)
        log_probs = np.concatenate([np.log(own), log_leave[self.sources[len(own) :]]])
        arcs = SparseTransitions(len(own), self.sources, self.targets, log_probs)
        return Chain.checked(self.log_init, arcs, self.log_final + log_leave)

    def frames(self) -> Matrix:
        return check.sealed(self.copies[:, 0].astype(np.float64))

    def log_obs(self, model: Model) -> Matrix:
        """(T, K), with each of the model's states scored once."""
        states, columns = np.unique(self.emitters, return_inverse=True)
        scores = model.acoustic.mixtures._scores(self.frames(), check.sealed(states))
        return check.sealed(scores.take(columns, axis=1))

    def best_places(self, model: Model) -> Indices:
        """Each frame's state here (T,), on the Viterbi path."""
        return self.chain(model.stay).viterbi(self.log_obs(model)).states


def reestimate(model: Model, examples: Iterable[Example], floor: Vector) -> tuple[Model, Vector]:
    """The improved model, and each state's frames under the old one."""
    statistics, loops = MixtureStatistics(model.acoustic.mixtures), np.zeros(len(model.stay))
    for example in examples:
        (state_probs, _), counts = example.chain(model.stay).expectations(example.log_obs(model))
        order = np.argsort(example.emitters, kind="stable")
        states, groups = np.unique(example.emitters[order], return_index=True)
        pooled = np.add.reduceat(state_probs.take(order, axis=1), groups, axis=1)
        statistics.add(example.frames(), pooled, states)
        np.add.at(loops, example.emitters, counts[: len(order)])
    frames = statistics.counts.sum(axis=1)
    return improved(model, statistics, loops, frames, floor), frames


def improved(
    model: Model, statistics: MixtureStatistics, loops: Vector, frames: Vector, floor: Vector
) -> Model:
    """The maximisation step, given each state's self-loops taken and its frames."""
    stay = np.clip(loops / np.maximum(frames, _LEAST_FRAMES), *_STAY_RANGE)
    mixtures = statistics.maximize(floor, _LEAST_FRAMES, _PRIOR_FRAMES)
    acoustic = AcousticModel(model.acoustic.front_end, mixtures)
    stay = np.where(frames >= _LEAST_FRAMES, stay, model.stay)
    return replace(model, acoustic=acoustic, stay=stay)
