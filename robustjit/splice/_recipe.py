"""The shape of a SPLICE mapping, and how to train it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Final, Literal, TypeAlias

from robustjit._core import InputError, check

Subset: TypeAlias = Iterable[int] | Literal["all"]

MAX_REGIONS: Final = 2**14
TOP: Final = 8


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Training settings. The defaults are plain SPLICE, which ignores the noise."""

    regions: int = 256
    transform: Literal["affine", "bias"] = "affine"
    covariance: Literal["diagonal", "full"] = "diagonal"
    noise_in_partition: Subset = ()  # columns of the noise features
    noise_in_transform: Subset = ()
    prior: float = 50.0  # frames' worth of pull on each region's map, towards the global one
    iterations: int = 8  # of EM on the partition
    top: int | None = TOP  # regions that share a frame in training; None for all

    def __post_init__(self) -> None:
        check.one_of("transform", self.transform, ("affine", "bias"))
        check.one_of("covariance", self.covariance, ("diagonal", "full"))
        check.set_frozen_fields(
            self,
            regions=check.integer("regions", self.regions, 1, MAX_REGIONS),
            prior=check.real("prior", self.prior, 1e-6, 1e12),
            iterations=check.integer("iterations", self.iterations, 1, 1000),
            top=checked_top(self.top),
        )
        for name in "noise_in_partition", "noise_in_transform":
            if not _is_all(subset := getattr(self, name)):
                check.set_frozen_fields(self, **{name: columns(name, subset, check.MAX_CELLS)})


def checked_top(top: int | None) -> int | None:
    return None if top is None else check.integer("top", top, 1)


def columns(name: str, subset: Subset, count: int) -> tuple[int, ...]:
    """Which of `count` noise features `subset` names."""
    if _is_all(subset):
        chosen = tuple(range(max(count, 1)))
    elif isinstance(subset, str) or not isinstance(subset, Iterable):
        raise InputError(f'{name} must be "all" or a list of columns, got {subset!r}')
    else:
        entries = list(subset)
        if any(check.as_array(name, entry).dtype == bool for entry in entries):
            raise InputError(f"{name} must list the numbers of columns, and not be a mask")
        chosen = tuple(check.integer(f"a column in {name}", entry, 0) for entry in entries)
    if len(set(chosen)) < len(chosen):
        raise InputError(f"{name} names a column twice: {chosen}")
    if chosen and max(chosen) >= count:
        raise InputError(
            f"{name} needs noise column {max(chosen)}, but there are {count or 'none'}"
        )
    return chosen


def _is_all(subset: object) -> bool:
    return isinstance(subset, str) and subset == "all"
