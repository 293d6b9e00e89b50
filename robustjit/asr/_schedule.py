"""The order of training: Baum-Welch from the flat start, then rounds of aligning and tying."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from robustjit._acoustic import AcousticModel
from robustjit._arrays import Vector
from robustjit._workers import Kept, Workers
from robustjit.asr._aligned import Grouped, align, aligned_counts, context_moments, grouped, tied
from robustjit.asr._corpus import Heard
from robustjit.asr._embedded import Counts, Examples, expected_counts, improved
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


class Corpus(NamedTuple):
    """The training speech, in batches that the `crew` holds."""

    crew: Workers
    heard: Kept[Heard]
    examples: Kept[Examples]
    frames: int
    mean: Vector


def improving(
    model: Model,
    corpus: Corpus,
    floor: Vector,
    plan: Plan,
    recipe: Recipe,
    resume: tuple[int, Model] | None,
    on_stage: Callable[[int, Model], object] | None,
) -> Iterator[Model]:
    """The model after each iteration. Only the last round hears the warped copies."""
    crew, heard, examples, frames, mean = corpus

    def iterate(gather: Callable[[Model], Counts], sizes: list[int]) -> Iterator[Model]:
        nonlocal model
        seen: Vector = np.zeros(len(model.stay))
        for before, size in zip([1, *sizes], sizes, strict=False):
            if size > before:
                wanted = np.clip(seen // recipe.frames_per_component, 1, size)
                mixtures = model.acoustic.mixtures.split(wanted)
                model = replace(model, acoustic=AcousticModel(model.acoustic.front_end, mixtures))
            counts = gather(model)
            model, seen = improved(model, counts, floor), counts.frames
            yield model

    def expected(model: Model) -> Counts:
        return crew.total(partial(expected_counts, model), heard, examples)

    def aligned(groups: Kept[Grouped], copies: int, model: Model) -> Counts:
        return crew.total(partial(aligned_counts, model.acoustic.mixtures, copies), heard, groups)

    most = recipe.tied_states or len(model.stay) + round(_SPLITS * math.sqrt(frames))
    done, model = resume or (0, model)
    yield from [model] * sum(map(len, [plan.flat, *plan.rounds][:done]))
    if not done:
        yield from iterate(expected, plan.flat)
    for finished, sizes in list(enumerate(plan.rounds, 1))[max(done - 1, 0) :]:
        if on_stage and finished > done:
            on_stage(finished, model)
        alignments = crew.keep(partial(align, model), heard, examples)
        moments = crew.total(partial(context_moments, mean), heard, examples, alignments)
        model = tied(model, moments, mean, floor, most)
        groups = crew.keep(partial(grouped, model), examples, alignments)
        copies = 1 + len(recipe.warps) if sizes is plan.rounds[-1] else 1
        yield from iterate(partial(aligned, groups, copies), sizes)
