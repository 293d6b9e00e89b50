"""Which states a pronunciation passes through, and how it moves between them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robustjit._core import Indices, Vector, check
from robustjit.asr._model.decision_tree import (
    ACROSS,
    EDGE,
    Context,
    Tree,
    leaf,
    leaves,
    neighbours,
    questions,
)
from robustjit.asr._model.triphones import FlatTrees, flat_trees
from robustjit.hmm import ImpossibleSequenceError


@dataclass(frozen=True, eq=False)
class Topology:
    trees: Mapping[str, Sequence[Tree]]  # one for each step of each unit
    silence: range  # the states of its chain, which come first
    log_stay: Vector  # (N,)
    log_leave: Vector

    def contexts(self, phone: str, left: str, right: str) -> list[Context]:
        return [Context(phone, step, left, right) for step in range(len(self.trees[phone]))]

    def state(self, context: Context) -> int:
        return leaf(self.trees[context.phone][context.step], context)

    def states(self, phones: Sequence[str], before: str = EDGE, after: str = EDGE) -> list[int]:
        """Of a pronunciation, between the phones of the words `before` and `after` it."""
        triphones = neighbours(phones, *((before, after) if self.across_words else ()))
        return [self.state(each) for triphone in triphones for each in self.contexts(*triphone)]

    def require_frames(self, words: Iterable[Iterable[Sequence[str]]], frames: int) -> None:
        """Refuse a transcript, given as each word's pronunciations, that cannot fit `frames`."""
        lengths = ((sum(len(self.trees[p]) for p in phones) for phones in own) for own in words)
        if frames < (needed := sum(map(min, lengths)) or len(self.silence)):
            raise ImpossibleSequenceError(
                f"the audio is too short for its transcript: {frames} frames for {needed} states"
            )

    @cached_property
    def flat(self) -> FlatTrees:
        return flat_trees(self.trees)

    @cached_property
    def across_words(self) -> bool:
        """Whether a phone's states depend on the words around its own."""
        asked = {q.phones for own in self.trees.values() for tree in own for q in questions(tree)}
        return any(phone.startswith(ACROSS) for phones in asked for phone in phones)

    @cached_property
    def owners(self) -> Indices:
        """The unit of each state (N,), counted from 1. Silence has 0."""
        owners = np.zeros(len(self.log_stay), np.int64)
        for number, trees in enumerate(self.trees.values(), 1):
            owners[[state for tree in trees for state in leaves(tree)]] = number
        return check.read_only(owners)
