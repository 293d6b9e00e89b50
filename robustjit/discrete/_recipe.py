"""How to train a classifier."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from robustjit._core import InputError, check
from robustjit.discrete._codebook import Metric, checked_fuzziness
from robustjit.discrete._model import MAX_STATES, Emit
from robustjit.hmm._smoothing import MAX_SYMBOLS

Smoothing: TypeAlias = Literal["exponential", "power", "floor", "interpolation", "none"]
Start: TypeAlias = Literal["uniform", "frequencies"]


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Training settings. `states`, `per_frame` and `strength` are chosen from the data if None."""

    codewords: int = 128
    metric: Metric = "standardized"
    per_frame: int | None = None  # codewords that label each frame
    fuzziness: float = math.inf  # which gives them equal weights
    states: int | None = None
    emit: Emit = "states"
    start: Start = "uniform"  # the emissions before training
    iterations: int = 20
    smoothing: Smoothing = "exponential"
    strength: float | None = None  # w, p or m
    nearest: int | None = None
    within: float | None = None

    def __post_init__(self) -> None:
        kinds = {"metric": Metric, "emit": Emit, "start": Start, "smoothing": Smoothing}
        for name, kind in kinds.items():
            check.one_of(name, getattr(self, name), get_args(kind))
        check.set_frozen_fields(
            self,
            codewords=check.integer("codewords", self.codewords, 1, MAX_SYMBOLS),
            fuzziness=checked_fuzziness(self.fuzziness),
            iterations=check.integer("iterations", self.iterations, 1, 10_000),
        )
        limits = {"per_frame": (1, MAX_SYMBOLS), "states": (1, MAX_STATES), "nearest": (0,)}
        for name, span in limits.items():
            if (value := getattr(self, name)) is not None:
                check.set_frozen_fields(self, **{name: check.integer(name, value, *span)})
        for name in "strength", "within":
            if (value := getattr(self, name)) is not None:
                check.set_frozen_fields(self, **{name: check.real(name, value, 0.0)})

        geometric = self.smoothing in ("exponential", "power")
        used = {"strength": geometric or self.smoothing == "floor"}
        for name in "strength", "nearest", "within":
            if getattr(self, name) is not None and not used.get(name, geometric):
                raise InputError(f"{name} has no meaning when smoothing is {self.smoothing}")
