"""One HMM for each label."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import InputError, Matrix, Vector, check
from robustjit.discrete._codebook import Codebook, checked_fuzziness, memberships
from robustjit.discrete._model import DiscreteHMM
from robustjit.discrete._symbols import Batch, Symbols, checked_symbols

Label: TypeAlias = str | int | float


class Decision(NamedTuple):
    """`label` is None for an unrecognisable sequence.

    `margin` is how many nats the best of `log_likelihoods`, one for each label, leads the next by.
    It is infinite if only one label is possible, and zero if none is.
    """

    label: Label | None
    margin: float
    log_likelihoods: Vector


@dataclass(frozen=True, eq=False)
class Classifier:
    """`models[i]` stands for `labels[i]`. It takes frames, or without a `codebook`, symbols."""

    labels: Sequence[Label]
    models: Sequence[DiscreteHMM]
    codebook: Codebook | None = None
    _: KW_ONLY
    per_frame: int = 1  # with `fuzziness`, the arguments of the codebook's `soft_encode`
    fuzziness: float = math.inf
    strength: float | None = None  # that the models were smoothed with, for the record

    def __post_init__(self) -> None:
        models = tuple(self.models)
        if not (models and all(isinstance(model, DiscreteHMM) for model in models)):
            raise InputError("models must be a list of one DiscreteHMM or more")
        labels = checked_labels(self.labels, len(models), "models")
        if len(set(labels)) < len(labels):
            raise InputError("labels must all differ")
        if self.codebook is not None:
            check.instance("codebook", self.codebook, Codebook)
        sizes = {model.emissions.shape[1] for model in models}
        size = len(self.codebook.codewords) if self.codebook else min(sizes)
        if sizes != {size}:
            raise InputError(f"models must all have {size} symbols, got {sorted(sizes)}")
        check.set_frozen_fields(
            self,
            labels=labels,
            models=models,
            per_frame=check.integer("per_frame", self.per_frame, 1, size if self.codebook else 1),
            fuzziness=checked_fuzziness(self.fuzziness),
            strength=None if self.strength is None else check.real("strength", self.strength, 0),
        )

    def classify(self, sequence: Symbols, *, least_margin: float = 0.0) -> Decision:
        """The likeliest label, if its margin is above `least_margin`.

        No label is possible if most frames are farther from the codebook than it is wide.
        """
        least_margin = check.real("least_margin", least_margin, 0.0)
        scores = self._log_likelihoods(sequence)
        *_, second, best = np.sort(np.append(scores, -np.inf)).tolist()
        margin = 0.0 if best == -np.inf else best - second
        label = self.labels[int(scores.argmax())] if margin > least_margin else None
        return Decision(label, margin, scores)

    def _log_likelihoods(self, sequence: Symbols) -> Vector:
        if self.codebook is None:
            symbols = checked_symbols(sequence, self.models[0].emissions.shape[1])
        else:
            frames = as_frames(sequence, self.codebook.codewords.shape[1])
            nearest, squares = self.codebook._nearest(frames, self.per_frame)
            if 2 * np.count_nonzero(squares[:, 0] > self._width**2) > len(frames):
                return np.full(len(self.models), -np.inf)
            symbols = memberships(nearest, squares, self.fuzziness)
        batch = Batch.of([symbols])
        return np.concatenate([model._graph.log_likelihoods(batch) for model in self.models])

    @cached_property
    def _width(self) -> float:
        assert self.codebook
        return float(self.codebook.distances.max()) or math.inf


def as_frames(sequence: ArrayLike, dims: int | str) -> Matrix:
    """A trace (T,) counts as (T, 1)."""
    array = check.as_array("frames", sequence)
    is_trace = array.ndim == 1 and dims in (1, "D")
    return check.frames("frames", array[:, None] if is_trace else array, dims)


def checked_labels(labels: Iterable[Label], count: int, of: str) -> tuple[Label, ...]:
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise InputError(f"labels must be a list, with one for each of the {of}")
    plain = tuple(label.item() if isinstance(label, np.generic) else label for label in labels)
    if len(plain) != count:
        raise InputError(f"there are {len(plain)} labels for {count} {of}")
    for label in plain:
        finite = isinstance(label, float) and math.isfinite(label)
        if not (finite or isinstance(label, str | int)):
            raise InputError(f"a label must be a string or a finite number, got {label!r}")
    return plain
