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


def search(model: Model, graph: Graph, log_obs: Matrix, beam: float) -> Transcript:
    chains, ends, score = _best_path(model, graph, log_obs, beam)
    if score == -math.inf:  # the beam may have dropped every path to the end
        chains, ends, score = _best_path(model, graph, log_obs, math.inf)
    if score == -math.inf:
        raise ImpossibleSequenceError(
            f"the audio is too short for anything the grammar allows: {len(log_obs)} frames"
        )
    # A frame stands for the hop in the middle of its window.
    framing = model.acoustic.front_end._framing
    hop, overhang = framing.hop_samples, framing.window_samples - framing.hop_samples
    edges = (np.append(0, ends) * hop + max(overhang, 0) / 2) / framing.sample_rate
    labels = [graph.words[chain] for chain in chains]
    kept = np.flatnonzero([label is not None for label in labels])
    words = tuple(label for label in labels if label is not None)
    return Transcript(words, np.column_stack([edges[kept], edges[kept + 1]]), score)


def _best_path(
    model: Model, graph: Graph, log_obs: Matrix, beam: float
) -> tuple[Indices, Indices, float]:
    if beam == math.inf:
        junctions = len(graph.skip_offsets) - 1
        check.cells("a search with no beam (cut the audio up)", len(log_obs), junctions, _MAX_TRAIL)
    return kernels.beam_search(
        log_obs,
        np.log(model.stay),
        np.log1p(-model.stay),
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
