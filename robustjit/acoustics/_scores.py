"""The seam between sound and search."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from robustjit._activity.exchange import SpeechActivity
from robustjit._core import Indices, InputError, Mask, Matrix, Vector, check
from robustjit.hmm import GaussianMixtures


class ScoredFeatures(NamedTuple):
    """The mixtures before and after any adaptation to the speaker, and what they scored."""

    unadapted: GaussianMixtures
    adapted: GaussianMixtures
    features: Matrix


@dataclass(frozen=True, eq=False)
class Scores:
    """log p(frame | state), but for a constant in each frame, for so many `frames` and `states`.

    `of(frames, states)` is given the numbers of those that are wanted, each rising, and gives a row
    for each frame and a column for each state. A score may be -inf.
    """

    frames: int
    states: int
    of: Callable[[Indices, Indices], Matrix]
    _: KW_ONLY
    activity: SpeechActivity | None = None
    speech_odds: Vector | None = None  # (T,): a network's log odds of speech
    silent: Mask | None = None  # (T,): digital silence, which silence fits as well as any state
    adaptable: ScoredFeatures | None = None  # what an adaptation learns from

    @classmethod
    def from_matrix(cls, log_obs: ArrayLike) -> Self:
        """Of all the scores (T, N) at once."""
        matrix = check.log_scores("log_obs", log_obs, ("T", "N"))

        def of(frames: Indices, states: Indices) -> Matrix:
            is_run = frames[-1] - frames[0] == len(frames) - 1
            rows = matrix[frames[0] : frames[-1] + 1] if is_run else matrix[frames]
            return rows if len(states) == rows.shape[1] else rows.take(states, axis=1)

        return cls(len(matrix), matrix.shape[1], of)

    def matrix(self) -> Matrix:
        """All of them (T, N)."""
        check.cells("the scores", self.frames, self.states)
        return self.of(np.arange(self.frames), np.arange(self.states))


class Acoustics(Protocol):
    """Called with mono audio at any rate. Frame t stands for the `hop` from `offset` + t `hop`."""

    @property
    def hop(self) -> float:
        """In seconds."""

    @property
    def offset(self) -> float:
        """In seconds. A frame is made from as much audio again on either side of its hop."""

    @property
    def context(self) -> float:
        """The seconds of audio after a frame that must be heard before it can be scored."""

    def __call__(self, samples: ArrayLike, sample_rate: int, /) -> Scores: ...


def checked_acoustics(given: Acoustics) -> Acoustics:
    if isinstance(given, type) or not callable(given):
        raise InputError(f"acoustics must be a value that can be called with audio, got {given!r}")
    for name, least in ("hop", 0.001), ("offset", 0.0), ("context", 0.0):
        check.real(f"the acoustics' {name}", getattr(given, name, None), least, 1e6)
    return given


def scored(acoustics: Acoustics, samples: ArrayLike, sample_rate: int, states: int) -> Scores:
    scores = acoustics(samples, sample_rate)
    check.instance("what the acoustics give", scores, Scores)
    if scores.states != states:
        raise InputError(f"the acoustics score {scores.states} states, but there are {states}")
    return scores
