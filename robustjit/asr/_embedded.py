"""One Baum-Welch iteration over utterances, each tied to the HMM that its transcript spells."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from robustjit import _checks as check
from robustjit._acoustic import AcousticModel
from robustjit._arrays import Indices, Matrix, Vector
from robustjit.asr._graph import Graph
from robustjit.asr._model import Model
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

    features: Matrix
    emitters: Indices  # (K,): the model state behind each state here
    sources: Indices  # of the arcs; the first K are the self-loops
    targets: Indices
    log_init: Vector
    log_final: Vector

    @classmethod
    def of(cls, features: Matrix, graph: Graph) -> Self:
        """Wire the chains of a transcript's graph, which has no skips, to one another."""
        states = np.arange(len(graph.emitters))
        check.cells(
            "training on it (cut it into sentences)", len(features), len(states), MAX_LATTICE
        )
        firsts, lasts = graph.chain_offsets[:-1], graph.chain_offsets[1:] - 1
        inner = np.delete(states, lasts)
        left, entered = np.nonzero(graph.chain_targets[:, None] == graph.chain_sources)
        log_init, log_final = np.full((2, len(states)), -np.inf)
        log_init[firsts[graph.chain_sources == 0]] = 0.0
        log_final[lasts[graph.chain_targets == graph.chain_targets.max()]] = 0.0
        return cls(
            check.sealed(features),
            graph.emitters,
            np.concatenate([states, inner, lasts[left]]),
            np.concatenate([states, inner + 1, firsts[entered]]),
            log_init,
            log_final,
        )

    def chain(self, stay: Vector) -> Chain:
        own = stay[self.emitters]
        log_leave = np.log1p(-own)
        log_probs = np.concatenate([np.log(own), log_leave[self.sources[len(own) :]]])
        arcs = SparseTransitions(len(own), self.sources, self.targets, log_probs)
        return Chain.checked(self.log_init, arcs, self.log_final + log_leave)


def reestimate(model: Model, examples: Iterable[Example], floor: Vector) -> tuple[Model, Vector]:
    """The improved model, and each state's frames under the old one."""
    mixtures = model.acoustic.mixtures
    statistics, loops = MixtureStatistics(mixtures), np.zeros(len(model.stay))
    for example in examples:
        states, columns = np.unique(example.emitters, return_inverse=True)
        scores = mixtures._scores(example.features, check.sealed(states))
        log_obs = check.sealed(scores.take(columns, axis=1))
        (state_probs, _), counts = example.chain(model.stay).expectations(log_obs)

        order = np.argsort(columns, kind="stable")
        groups = np.searchsorted(columns[order], np.arange(len(states)))
        pooled = np.add.reduceat(state_probs.take(order, axis=1), groups, axis=1)
        statistics.add(example.features, pooled, states)
        np.add.at(loops, example.emitters, counts[: len(columns)])

    frames = statistics.counts.sum(axis=1)
    stay = np.clip(loops / np.maximum(frames, _LEAST_FRAMES), *_STAY_RANGE)
    mixtures = statistics.maximize(floor, _LEAST_FRAMES, _PRIOR_FRAMES)
    acoustic = AcousticModel(model.acoustic.front_end, mixtures)
    stay = np.where(frames >= _LEAST_FRAMES, stay, model.stay)
    return replace(model, acoustic=acoustic, stay=stay), frames
