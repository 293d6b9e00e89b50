"""What inference and EM ask of an emission, and how they ask it."""

from typing import Any, Protocol, Self, TypeVar

import numpy as np

from robustjit._core import Floats, Indices, InputError, Matrix, check
from robustjit.hmm._restraints import Restraints


class Emission(Protocol):
    """A distribution over frames for each of N states, as a value that never changes.

    `frames` is (T, D), in float64, and holds several sequences or part of one. A frame that is
    wholly missing is left out. If others are partly so, `frames` is a masked array.
    """

    def log_likelihoods(self, frames: Matrix, /) -> Matrix:
        """`log_obs` (T, N): log p(frame t | state j)."""

    def statistics(self, frames: Matrix, state_probs: Matrix, /) -> Floats:
        """Sums over the frames, shared among the states by `state_probs` (T, N), as one array."""

    def updated(self, statistics: Floats, restraints: Restraints, /) -> Self:
        """The emission that best fits the `statistics` of all the data, added up."""


Kind = TypeVar("Kind", bound=Emission)


def require_emission(name: str, value: object) -> None:
    if isinstance(value, type):
        raise InputError(f"{name} must be an instance, with parameters; got the class itself")
    for method in "log_likelihoods", "statistics", "updated":
        if not callable(getattr(value, method, None)):
            raise InputError(f"{name} must be an Emission, but {value!r} has no method {method}")


def extra(emission: Emission, name: str, purpose: str) -> Any:
    """A member that the built-in emissions have, and that a user's own needs only for `purpose`."""
    if not hasattr(emission, name):
        raise InputError(f"{purpose} needs the emission's `{name}`, which {emission!r} lacks")
    return getattr(emission, name)


def scores(emission: Emission, frames: Matrix, states: int) -> Matrix:
    """`log_obs`, checked. A frame that is wholly missing scores zero in every state."""
    check.cells("the scores", len(frames), states)
    if type(frames) is np.ndarray:
        log_obs = emission.log_likelihoods(frames)
        return check.log_scores("the emission's log_likelihoods", log_obs, (len(frames), states))
    log_obs, (rows, seen) = np.zeros((len(frames), states)), _seen(frames)
    if len(seen):
        name = "with values missing, the emission's log_likelihoods"
        own = np.ma.filled(emission.log_likelihoods(seen), np.nan)
        log_obs[rows] = check.log_scores(name, own, (len(seen), states))
    return check.read_only(log_obs)


def statistics(emission: Emission, frames: Matrix, state_probs: Matrix) -> Floats | None:
    """None if all the frames are missing."""
    if type(frames) is not np.ndarray:
        rows, frames = _seen(frames)
        state_probs = state_probs[rows]
    if not len(frames):
        return None
    sums = emission.statistics(frames, check.read_only(state_probs))
    return check.as_array("the emission's statistics", sums)


def updated(emission: Kind, sums: Floats, restraints: Restraints) -> Kind:
    if not hasattr(new := emission.updated(sums, restraints), "log_likelihoods"):
        raise InputError(f"the emission's updated must return an emission, got {new!r}")
    return new


def _seen(frames: Matrix) -> tuple[Indices, Matrix]:
    hidden = np.ma.getmaskarray(frames)
    rows = np.flatnonzero(~hidden.all(axis=1))
    values, hidden = check.read_only(np.asarray(frames)[rows]), hidden[rows]
    return rows, np.ma.MaskedArray(values, hidden) if hidden.any() else values
