"""The order of training: Baum-Welch from the flat start, then rounds of aligning and tying."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from robustjit._acoustic import AcousticModel
from robustjit._arrays import Vector
from robustjit.asr._aligned import Alignment, refit, tied
from robustjit.asr._embedded import Example, reestimate
from robustjit.asr._model import Model
from robustjit.asr._recipe import Recipe
from robustjit.hmm._fit import doubling

_FLAT_COMPONENTS = 2
_ALIGNING_COMPONENTS = 4, 8  # of the tied models that serve only to align for the next
_SPLITS = 0.3  # of states, times the square root of the frames


class Plan(NamedTuple):
    """The mixtures' size in each iteration from the flat start, and of each round after it."""

    flat: list[int]
    rounds: list[list[int]]

    @property
    def iterations(self) -> int:
        return len(self.flat) + sum(map(len, self.rounds))


def plan(components: int, iterations: int) -> Plan:
    def growing(most: int) -> list[int]:
        return [size for size in doubling(min(most, components))[1:] for _ in range(iterations)]

    rounds = [[1, *growing(most)] for most in (*_ALIGNING_COMPONENTS, components)]
    return Plan([1] * (2 * iterations) + growing(_FLAT_COMPONENTS), rounds)


def improving(
    model: Model, examples: Sequence[Example], floor: Vector, plan: Plan, recipe: Recipe
) -> Iterator[Model]:
    """The model after each iteration. Only the last round hears the warped copies."""

    def iterate(step: Callable[[Model], tuple[Model, Vector]], sizes: list[int]) -> Iterator[Model]:
        nonlocal model
        frames = np.zeros(len(model.stay))
        for before, size in zip([1, *sizes], sizes, strict=False):
            if size > before:
                wanted = np.clip(frames // recipe.frames_per_component, 1, size)
                mixtures = model.acoustic.mixtures.split(wanted)
                model = replace(model, acoustic=AcousticModel(model.acoustic.front_end, mixtures))
            model, frames = step(model)
            yield model

    yield from iterate(partial(reestimate, examples=examples, floor=floor), plan.flat)
    copies = np.concatenate([example.copies for example in examples])
    most = recipe.tied_states or len(model.stay) + round(_SPLITS * math.sqrt(len(copies)))
    for sizes in plan.rounds:
        alignment = Alignment.of(model, (example.under(model) for example in examples))
        model = tied(model, alignment, copies[:, 0], floor, most)
        heard = copies if sizes is plan.rounds[-1] else copies[:, :1]
        yield from iterate(partial(refit, alignment=alignment, copies=heard, floor=floor), sizes)
