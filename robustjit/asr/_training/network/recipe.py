"""The size of a network, and how long to train it."""

from dataclasses import dataclass
from typing import NamedTuple

from robustjit._core import check
from robustjit._neural.layers import Reach

_BACK = 1, 1, 2, 2, 3, 3, 4, 4  # steps that the layers reach, in turn. Each looks one step ahead.


class NetworkSettings(NamedTuple):
    """A `NetworkRecipe` with nothing left open."""

    channels: int
    reaches: tuple[Reach, ...]
    epochs: float
    biphones: int  # at most


@dataclass(frozen=True, kw_only=True)
class NetworkRecipe:
    """Settings of `train_network`. Those left as None grow or shrink with the hours of speech."""

    channels: int | None = None  # of each layer: 192 for an hour, and 256 for twenty
    layers: int = 9  # each looks 30 ms further ahead
    epochs: float | None = None  # times that the speech is heard: 32 for an hour, 10 for twenty
    seed: int = 0

    def __post_init__(self) -> None:
        check.set_frozen_fields(
            self,
            layers=check.integer("layers", self.layers, 1, 64),
            seed=check.integer("seed", self.seed, 0),
        )
        if self.channels is not None:
            check.set_frozen_fields(
                self, channels=check.integer("channels", self.channels, 1, 2048)
            )
        if self.epochs is not None:
            check.real("epochs", self.epochs, 0.001, 1e4)

    def _resolved(self, hours: float) -> NetworkSettings:
        return NetworkSettings(
            self.channels or 32 * min(max(round(6 * hours**0.1), 4), 16),
            tuple((_BACK[k % len(_BACK)], 1) for k in range(self.layers)),
            self.epochs or min(max(32 * hours**-0.4, 4), 60),
            round(300 * hours**0.3),
        )
