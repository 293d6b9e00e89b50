"""The search graph: chains of HMM states, strung between junctions that take no time."""

import math
from dataclasses import dataclass

import numpy as np

from robustjit._core import Indices, InputError, Vector, check
from robustjit.asr._model.model import Model, topology
from robustjit.compensate._acoustic_model import SILENCE

MAX_SIZE = 2**24  # states plus skips


@dataclass(frozen=True, slots=True)
class Graph:
    """The arrays of `kernels.beam_search`, and each chain's word and phones: None and () in
    silence.
    """

    words: tuple[str | None, ...]
    phones: tuple[tuple[str, ...], ...]
    emitters: Indices
    chain_offsets: Indices
    chain_sources: Indices
    chain_targets: Indices
    chain_weights: Vector
    skip_offsets: Indices
    skip_targets: Indices
    skip_weights: Vector


class GraphBuilder:
    """Paths run from junction 0 to the last of `junctions`."""

    def __init__(self, model: Model, junctions: int) -> None:
        self._model, self._junctions = model, junctions
        self._emitters: list[int] = []
        self._chains: list[tuple[str | None, tuple[str, ...], int, int, int, float]] = []
        self._skips: list[tuple[int, int, float]] = []

    def word(self, word: str, source: int, target: int, weight: float = 0.0) -> None:
        """Add a chain for each pronunciation."""
        if weight > -math.inf:
            for units in self._model.lexicon.pronunciations[word]:
                self._emitters += topology(self._model).states(units)
                self._chains.append((word, units, len(self._emitters), source, target, weight))
            self._check_size()

    def pause(self, junction: int) -> None:
        """Allow any amount of silence at a junction."""
        self._emitters += SILENCE
        self._chains.append((None, (), len(self._emitters), junction, junction, 0.0))

    def skip(self, source: int, target: int, weight: float) -> None:
        """Join a junction to a later one."""
        if weight > -math.inf:
            self._skips.append((source, target, weight))
            self._check_size()

    def build(self) -> Graph:
        words, phones, stops, sources, targets, weights = zip(*self._chains, strict=True)
        skips = np.array(sorted(self._skips)).reshape(-1, 3)
        offsets = np.searchsorted(skips[:, 0], np.arange(self._junctions + 1))

        def whole(values: object) -> Indices:
            return check.read_only(np.array(values, np.int64))

        return Graph(
            words,
            phones,
            whole(self._emitters),
            whole((0, *stops)),
            whole(sources),
            whole(targets),
            check.read_only(np.array(weights)),
            whole(offsets),
            whole(skips[:, 1]),
            check.read_only(skips[:, 2].copy()),
        )

    def _check_size(self) -> None:
        if len(self._emitters) + len(self._skips) > MAX_SIZE:
            raise InputError(
                f"the search graph would exceed {MAX_SIZE:,} states and arcs: "
                "use a smaller vocabulary or language model"
            )
