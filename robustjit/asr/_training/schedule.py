"""The order of training: Baum-Welch from the flat start, then rounds of aligning and tying."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from robustjit._core import Vector
from robustjit._core.workers import Kept, Workers
from robustjit.asr._model.model import Model
from robustjit.asr._training.baum_welch import Counts, TranscriptBatch, expected_counts, improved
from robustjit.asr._training.features import FeatureBatch
from robustjit.asr._training.recipe import Recipe
from robustjit.asr._training.viterbi_training import (
    Grouped,
    align,
    aligned_counts,
    context_moments,
    grouped,
    tied,
)
from robustjit.compensate._acoustic_model import AcousticModel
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
    """The training speech, in batches that the `workers` hold."""

    workers: Workers
    features: Kept[FeatureBatch]
    transcripts: Kept[TranscriptBatch]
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
    workers, features, transcripts, frames, mean = corpus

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
        return workers.total(partial(expected_counts, model), features, transcripts)

    def aligned(groups: Kept[Grouped], copies: int, model: Model) -> Counts:
        return workers.total(
            partial(aligned_counts, model.acoustic.mixtures, copies), features, groups
        )

    most = recipe.tied_states or len(model.stay) + round(_SPLITS * math.sqrt(frames))
    done, model = resume or (0, model)
    yield from [model] * sum(map(len, [plan.flat, *plan.rounds][:done]))
    if not done:
        yield from iterate(expected, plan.flat)
    for finished, sizes in list(enumerate(plan.rounds, 1))[max(done - 1, 0) :]:
        if on_stage and finished > done:
            on_stage(finished, model)
        alignments = workers.keep(partial(align, model), features, transcripts)
        moments = workers.total(partial(context_moments, mean), features, transcripts, alignments)
        model = tied(model, moments, mean, floor, most)
        groups = workers.keep(partial(grouped, model), transcripts, alignments)
        copies = 1 + len(recipe.warps) if sizes is plan.rounds[-1] else 1
        yield from iterate(partial(aligned, groups, copies), sizes)
