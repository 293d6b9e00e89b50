"""The best path through a search graph, as words and times."""

import math
from typing import NamedTuple

import numpy as np

from robustjit import kernels
from robustjit._core import Indices, Matrix, Vector, check
from robustjit.asr._decoding.graph import Graph
from robustjit.asr._decoding.networks import transcript_graph
from robustjit.asr._language.words import Words, spoken
from robustjit.asr._model.model import Model, topology
from robustjit.frontend._front_end import analysis
from robustjit.hmm import ImpossibleSequenceError

_MAX_TRAIL = 2**26  # frames times junctions: without a beam, each pair is remembered


class Transcript(NamedTuple):
    """`words`, the start and end of each in seconds as `times` (words, 2), and the path's score."""

    words: tuple[str, ...]
    times: Matrix
    score: float


class WordPath(NamedTuple):
    """The `chains` of a `graph` that a path takes, and the frame after each."""

    graph: Graph
    chains: Indices
    ends: Indices
    score: float

    def transcript(self, model: Model) -> Transcript:
        # A frame stands for the hop in the middle of its window.
        framing = analysis(model.acoustic.front_end).framing
        hop, overhang = framing.hop_samples, framing.window_samples - framing.hop_samples
        edges = (np.append(0, self.ends) * hop + max(overhang, 0) / 2) / framing.sample_rate
        labels = [self.graph.words[chain] for chain in self.chains]
        kept = np.flatnonzero([label is not None for label in labels])
        words = tuple(label for label in labels if label is not None)
        return Transcript(words, np.column_stack([edges[kept], edges[kept + 1]]), self.score)

    def states(self, model: Model, log_obs: Matrix) -> Indices:
        """The model's state (T,) in each frame."""
        chains = self.graph.emitters, self.graph.chain_offsets, self.chains, self.ends
        return self.graph.emitters[kernels.align_chains(log_obs, *_moves(model), *chains)]


class Search(NamedTuple):
    """From state scores to the best path through the `graph` of a model's grammar."""

    model: Model
    graph: Graph
    beam: float

    def __call__(self, log_obs: Matrix, words: Words | None = None) -> WordPath:
        """Or through `words`, if they are known."""
        model, graph, beam = self
        if words is not None:
            graph = transcript_graph(model, spoken(words), len(log_obs))
        for width in beam, math.inf:  # the beam may drop every path to the end
            if (
                path := WordPath(graph, *_best_path(model, graph, log_obs, width))
            ).score > -math.inf:
                return path
        raise ImpossibleSequenceError(
            f"the audio is too short for anything the grammar allows: {len(log_obs)} frames"
        )


def _best_path(
    model: Model, graph: Graph, log_obs: Matrix, beam: float
) -> tuple[Indices, Indices, float]:
    if beam == math.inf:
        junctions = len(graph.skip_offsets) - 1
        check.cells("a search with no beam (cut the audio up)", len(log_obs), junctions, _MAX_TRAIL)
    return kernels.beam_search(
        log_obs,
        *_moves(model),
        graph.emitters,
        graph.chain_offsets,
        graph.chain_sources,
        graph.chain_targets,
        graph.chain_weights,
        graph.skip_offsets,
        graph.skip_targets,
        graph.skip_weights,
        beam,
    )


def _moves(model: Model) -> tuple[Vector, Vector]:
    return topology(model).log_stay, topology(model).log_leave
