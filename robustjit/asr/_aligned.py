"""Training on frames that an alignment has given to one state each."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import count
from typing import Self

import numpy as np
from numpy.typing import NDArray

from robustjit import _checks as check
from robustjit._acoustic import SILENCE, AcousticModel
from robustjit._arrays import Indices, Vector
from robustjit.asr._embedded import Example, improved
from robustjit.asr._model import Model
from robustjit.asr._tree import Context, leaves
from robustjit.asr._tying import grow_trees
from robustjit.hmm import GaussianMixtures
from robustjit.hmm._statistics import MixtureStatistics

_BLOCK = 2**12  # frames of one state that are gathered at once


@dataclass(frozen=True, slots=True)
class Alignment:
    """`labels` (T,) give each frame a state of silence or, counting on, one of `contexts`."""

    contexts: list[Context]
    labels: Indices
    stays: Vector  # (T,): 1 where the frame before was in the same state, and else 0

    @classmethod
    def of(cls, model: Model, examples: Iterable[Example]) -> Self:
        numbers: defaultdict[Context, int] = defaultdict(count(len(SILENCE)).__next__)
        labels, stays = [], []
        for example in examples:
            places = example.best_places(model)
            own = [
                state if context is None else numbers[context]
                for state, context in zip(example.emitters, example.contexts, strict=True)
            ]
            labels.append(np.array(own)[places])
            stays.append(np.diff(places, prepend=-1) == 0)
        return cls(list(numbers), np.concatenate(labels), np.concatenate(stays).astype(float))

    def states(self, model: Model) -> Indices:
        """Each frame's state (T,) in `model`."""
        return np.array([*SILENCE, *map(model._state, self.contexts)])[self.labels]


def tied(
    model: Model, alignment: Alignment, frames: NDArray[np.float32], floor: Vector, most: int
) -> Model:
    """`model` with new trees, and one Gaussian a state, from `frames` (T, D)."""
    contexts, labels = alignment.contexts, alignment.labels
    size, origin = len(SILENCE) + len(contexts), frames.mean(axis=0, dtype=np.float64)
    columns = [np.bincount(labels, minlength=size)]
    for power in 1, 2:
        for column, mean in zip(frames.T, origin, strict=True):
            columns.append(np.bincount(labels, (column.astype(float) - mean) ** power, size))
    moments = np.column_stack(columns).astype(float)
    trees = grow_trees(model.units, contexts, moments[len(SILENCE) :], floor, most)
    states = len(SILENCE) + sum(len([*leaves(t)]) for own in trees.values() for t in own)

    # A state that gets too few frames stays as wide as all the data.
    spread = np.maximum(moments[:, -len(floor) :].sum(axis=0) / len(frames), floor)
    wide = (np.tile(moment, (states, 1, 1)) for moment in (origin, spread))
    mixtures = GaussianMixtures(np.ones((states, 1)), *wide)
    acoustic = AcousticModel(model.acoustic.front_end, mixtures)
    stay = np.full(states, model.stay.mean())
    return replace(model, acoustic=acoustic, stay=stay, trees=trees)


def refit(
    model: Model, alignment: Alignment, copies: NDArray[np.float32], floor: Vector
) -> tuple[Model, Vector]:
    """One EM iteration on `copies` (T, any, D) of the frames, and each state's count of frames."""
    states, size = alignment.states(model), len(model.stay)
    frames = np.bincount(states, minlength=size)
    statistics = MixtureStatistics(model.acoustic.mixtures)
    for state, rows in enumerate(np.split(np.argsort(states, kind="stable"), frames.cumsum()[:-1])):
        for first in range(0, len(rows), _BLOCK):
            block = copies[rows[first : first + _BLOCK]].reshape(-1, copies.shape[2])
            probs = np.ones((len(block), 1))
            statistics.add(check.sealed(block.astype(float)), probs, np.array([state]))
    loops, totals = np.bincount(states, alignment.stays, size), frames.astype(float)
    return improved(model, statistics, loops.astype(float), totals, floor), totals
