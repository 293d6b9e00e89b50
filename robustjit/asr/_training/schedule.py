"""The order of training: Baum-Welch from the flat start, then stages that each align afresh.

A stage needs only the model that the one before it left, so training can go on from any of them.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from robustjit._core import Vector
from robustjit._core.workers import Kept, Workers
from robustjit.asr._model.model import Model
from robustjit.asr._training.baum_welch import (
    Counts,
    TranscriptBatch,
    expected_counts,
    improved,
    short_batch,
)
from robustjit.asr._training.discriminative import (
    StateGraph,
    extended_baum_welch,
    rivalry,
    state_moves,
)
from robustjit.asr._training.features import FeatureBatch
from robustjit.asr._training.noise_adaptive import clean_counts
from robustjit.asr._training.recipe import Settings
from robustjit.asr._training.speaker_normalization import normalized_batch
from robustjit.asr._training.viterbi_training import (
    Alignment,
    Grouped,
    align,
    aligned_counts,
    context_moments,
    grouped,
    tied,
)
from robustjit.asr._training.word_counts import with_priors, word_counts
from robustjit.compensate._acoustic_model import AcousticModel

_FLAT_COMPONENTS = 2
_ALIGNING_COMPONENTS = 4, 8  # of the tied models that serve only to align for the next


class Stage(NamedTuple):
    iterations: int
    run: Callable[[Model], Iterator[Model]]  # gives the model after each


class _Aligned(NamedTuple):
    features: Kept[FeatureBatch]
    paths: Kept[Alignment]


@dataclass(frozen=True)
class Schedule:
    """Over training speech in batches that the `workers` hold."""

    settings: Settings
    workers: Workers
    features: Kept[FeatureBatch]
    transcripts: Kept[TranscriptBatch]
    longest: Mapping[str, int]  # picks the utterances that the flat start hears
    mean: Vector
    floor: Vector

    def stages(self) -> list[Stage]:
        settings, count = self.settings, self.settings.iterations
        flat = [1] * (2 * count) + self._growing(_FLAT_COMPONENTS)
        stages = [Stage(len(flat), partial(self._flat_start, flat))]
        for number, most in enumerate([*_ALIGNING_COMPONENTS, settings.components]):
            sizes = [1, *self._growing(most)]
            stages.append(Stage(len(sizes), partial(self._tying, sizes, number)))
        if settings.noise_adaptive:
            sizes = [1] * -(-count // 2)
            stages.append(Stage(len(sizes), partial(self._noise_adaptive, sizes)))
        if settings.discriminative:
            stages.append(Stage(settings.discriminative, self._discriminative))
        return stages

    def _growing(self, most: int) -> list[int]:
        sizes = _doubling(min(most, self.settings.components))[1:]
        return [size for size in sizes for _ in range(self.settings.iterations)]

    def _iterations(
        self, model: Model, sizes: list[int], gather: Callable[[Model, int], Counts]
    ) -> Iterator[Model]:
        """One for each size of the mixtures."""
        seen: Vector = np.zeros(len(model.stay))
        for before, size in zip([1, *sizes], sizes, strict=False):
            if size > before:
                wanted = np.clip(seen // self.settings.frames_per_component, 1, size)
                mixtures = model.acoustic.mixtures.split(wanted)
                model = replace(model, acoustic=AcousticModel(model.acoustic.front_end, mixtures))
            counts = gather(model, size)
            model, seen = improved(model, counts, self.floor), counts.frames
            yield model

    def _aligned(self, model: Model, *, normalize: bool) -> _Aligned:
        features = self.features
        if normalize and self.settings.normalize_speakers:
            features = self.workers.keep(partial(normalized_batch, model.acoustic), features)
        return _Aligned(
            features, self.workers.keep(partial(align, model), features, self.transcripts)
        )

    def _grouped(self, model: Model, paths: Kept[Alignment]) -> Kept[Grouped]:
        return self.workers.keep(partial(grouped, model), self.transcripts, paths)

    def _flat_start(self, sizes: list[int], model: Model) -> Iterator[Model]:
        work = partial(short_batch, model, self.longest, self.settings.across_words)
        short = self.workers.keep(work, self.features, self.transcripts)

        def gather(model: Model, size: int) -> Counts:
            return self.workers.total(partial(expected_counts, model), self.features, short)

        return self._iterations(model, sizes, gather)

    def _tying(self, sizes: list[int], number: int, model: Model) -> Iterator[Model]:
        """Only the last size of the last round hears the warped copies."""
        features, paths = self._aligned(model, normalize=number > 0)
        work = partial(context_moments, model, self.mean)
        moments = self.workers.total(work, features, self.transcripts, paths)
        work_on_words = partial(word_counts, model.lexicon)
        model = with_priors(model, self.workers.total(work_on_words, self.transcripts, paths))
        model = tied(self.workers, model, moments, self.mean, self.floor, self.settings.tied_states)
        groups, is_last = self._grouped(model, paths), number == len(_ALIGNING_COMPONENTS)

        def gather(model: Model, size: int) -> Counts:
            copies = 1 + len(self.settings.warps) * (is_last and size == sizes[-1])
            work = partial(aligned_counts, model.acoustic.mixtures, copies)
            return self.workers.total(work, features, groups)

        return self._iterations(model, sizes, gather)

    def _noise_adaptive(self, sizes: list[int], model: Model) -> Iterator[Model]:
        features, paths = self._aligned(model, normalize=True)
        groups = self._grouped(model, paths)

        def gather(model: Model, size: int) -> Counts:
            work = partial(clean_counts, model.acoustic)
            return self.workers.total(work, features, self.transcripts, groups)

        return self._iterations(model, sizes, gather)

    def _discriminative(self, model: Model) -> Iterator[Model]:
        features, paths = self._aligned(model, normalize=True)
        groups, states = self._grouped(model, paths), len(model.stay)
        moves = self.workers.total(state_moves, features, groups)
        rivals = StateGraph.of(np.full(states, 1 / states), model.stay, moves)
        for iteration in range(self.settings.discriminative):
            work = partial(rivalry, model, rivals, iteration)
            found = self.workers.total(work, features, self.transcripts, groups)
            yield (model := extended_baum_welch(model, found, self.floor))


def _doubling(components: int) -> list[int]:
    """Mixture sizes on the way up: 1, 2, 4, ... `components`."""
    return [*(2**k for k in range((components - 1).bit_length())), components]
