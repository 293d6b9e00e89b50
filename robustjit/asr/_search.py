"""The best path through a search graph, as words and times."""

import math
from typing import NamedTuple

import numpy as np

from robustjit import _checks as check
from robustjit import kernels
from robustjit._arrays import Indices, Matrix
from robustjit.asr._graph import Graph
from robustjit.asr._model import Model
from robustjit.hmm import ImpossibleSequenceError

_MAX_TRAIL = 2**26  # frames times junctions: without a beam, each pair is remembered


class Transcript(NamedTuple):
    """`words`, the start and end of each in seconds as `times` (words, 2), and the path's score."""

    words: tuple[str, ...]
    times: Matrix
    score: float


class Route(NamedTuple):
    """The `chains` of a `graph` that a path takes, and the frame after each."""

    graph: Graph
    chains: Indices
    ends: Indices
    score: float

    def transcript(self, model: Model) -> Transcript:
        # A frame stands for the hop in the middle of its window.
        framing = model.acoustic.front_end._framing
        hop, overhang = framing.hop_samples, framing.window_samples - framing.hop_samples
        edges = (np.append(0, self.ends) * hop + max(overhang, 0) / 2) / framing.sample_rate
        labels = [self.graph.words[chain] for chain in self.chains]
        kept = np.flatnonzero([label is not None for label in labels])
        words = tuple(label for label in labels if label is not None)
        return Transcript(words, np.column_stack([edges[kept], edges[kept + 1]]), self.score)

    def states(self, model: Model, log_obs: Matrix) -> Indices:
        """The model's state (T,) in each frame."""
        chains = self.graph.emitters, self.graph.chain_offsets, self.chains, self.ends
        return self.graph.emitters[kernels.align_chains(log_obs, *model._log_moves, *chains)]


def search(model: Model, graph: Graph, log_obs: Matrix, beam: float) -> Route:
    route = Route(graph, *_best_path(model, graph, log_obs, beam))
    if route.score == -math.inf:  # the beam may have dropped every path to the end
        route = Route(graph, *_best_path(model, graph, log_obs, math.inf))
    if route.score == -math.inf:
        raise ImpossibleSequenceError(
            f"the audio is too short for anything the grammar allows: {len(log_obs)} frames"
        )
    return route


def _best_path(
    model: Model, graph: Graph, log_obs: Matrix, beam: float
) -> tuple[Indices, Indices, float]:
    if beam == math.inf:
        junctions = len(graph.skip_offsets) - 1
        check.cells("a search with no beam (cut the audio up)", len(log_obs), junctions, _MAX_TRAIL)
    return kernels.beam_search(
        log_obs,
        *model._log_moves,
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
