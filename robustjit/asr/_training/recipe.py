"""The size of a model, and how long to train it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from robustjit._core import InputError, check
from robustjit.asr._model.priors import Priors
from robustjit.compensate._acoustic_model import AcousticModel

_FRAMES_A_STATE = 2.75  # on average, so that a unit said quickly still has a frame for each
_FRAMES_A_SPLIT, _SPLITS = 1000, (0.3, 1.35)  # the range is times the square root of the frames
_LARGE = 360_000  # frames: an hour. With less, the finer model did no better on held-out speakers.
_LARGE_PRIORS = Priors(word=0.3, lm_scale=1.25)  # its scores differ more, and it inserts more words


class Settings(NamedTuple):
    """A `Recipe` with nothing left open."""

    states: int
    components: int
    variance_floor: float
    frames_per_component: int
    iterations: int
    tied_states: int
    warps: tuple[float, ...]
    across_words: bool
    normalize_speakers: bool
    noise_adaptive: bool
    discriminative: int
    priors: Priors


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Training settings. Those left as None get a default that suits the units and the data."""

    states: int | None = None  # of each unit: 3 to 4, or 8 to 12, more for slower speech
    components: int | None = None  # the most Gaussians in a state: 16 or 4
    variance_floor: float | None = None  # of each feature's variance over all data: 0.02 to 0.3
    frames_per_component: int = 30  # a state with too few frames gets fewer Gaussians
    iterations: int = 4  # at each size of mixture, and twice as many from the flat start
    tied_states: int | None = None  # the most, all told; by default it grows with the data
    warps: tuple[float, ...] = (0.93, 1.07)  # of the frequencies, each making a copy of the speech
    across_words: bool | None = None  # states depend on the words around; from an hour of speech
    normalize_speakers: bool | None = None  # takes out channel and vocal tract; likewise
    noise_adaptive: bool = False  # learn a model of clean speech from noisy speech
    discriminative: int = 0  # iterations of boosted MMI at the end

    def __post_init__(self) -> None:
        limits = {"states": 100, "components": 1024, "iterations": 1000, "tied_states": 2**63 - 1}
        for name, most in limits.items():
            if (value := getattr(self, name)) is not None or name == "iterations":
                check.set_frozen_fields(self, **{name: check.integer(name, value, 1, most)})
        if self.variance_floor is not None:
            check.real("variance_floor", self.variance_floor, 1e-12, 1.0)
        check.integer("discriminative", self.discriminative, 0, 1000)
        check.integer("frames_per_component", self.frames_per_component, 1)
        if not isinstance(self.warps, Iterable):
            raise InputError(f"warps must be a sequence of factors, got {self.warps!r}")
        warps = tuple(check.real("a warp", factor, 0.5, 2.0) for factor in self.warps)
        check.set_frozen_fields(self, warps=warps)

    def _resolved(self, pace: float, frames: int, units: int, *, whole_words: bool) -> Settings:
        """`pace` is the frames a unit, pauses included, in the faster utterances.

        A phone state must cover many contexts. A word's has one, and more or narrower Gaussians
        would only learn the training speakers by heart.
        """
        (least, most), components, floor = ((8, 12), 4, 0.3) if whole_words else ((3, 4), 16, 0.1)
        states = self.states or min(max(int(pace / _FRAMES_A_STATE), least), most)
        splits = np.clip(frames / _FRAMES_A_SPLIT, *np.multiply(_SPLITS, math.sqrt(frames)))
        is_large = frames >= _LARGE and not whole_words
        normalize = is_large if self.normalize_speakers is None else self.normalize_speakers
        return Settings(
            states,
            self.components or components,
            self.variance_floor or (0.02 if is_large and normalize else floor),
            self.frames_per_component,
            self.iterations,
            self.tied_states or AcousticModel.silent_states + states * units + round(splits),
            self.warps,
            is_large if self.across_words is None else self.across_words,
            normalize or self.noise_adaptive,
            self.noise_adaptive,
            self.discriminative,
            _LARGE_PRIORS if is_large else Priors(),
        )
