"""The size of a model, and how long to train it."""

from dataclasses import dataclass

from robustjit import _checks as check


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Training settings. `states` and `components` default by the kind of model."""

    states: int | None = None  # of each unit: 3 for a phone, 8 for a whole word
    components: int | None = None  # the most Gaussians in a state: 16 for phones, 4 for words
    frames_per_component: int = 30  # a state with too few frames gets fewer Gaussians
    iterations: int = 5  # at each size of mixture, and twice as many from the flat start
    variance_floor: float = 0.01  # a fraction of each feature's variance over all the data

    def __post_init__(self) -> None:
        limits = {
            "states": 100,
            "components": 1024,
            "frames_per_component": 10**9,
            "iterations": 1000,
        }
        for name, most in limits.items():
            if getattr(self, name) is not None or name not in ("states", "components"):
                check.settle(self, **{name: check.integer(name, getattr(self, name), 1, most)})
        check.real("variance_floor", self.variance_floor, 1e-12, 1.0)

    def _sizes(self, *, whole_words: bool) -> tuple[int, int]:
        """A phone state must cover many contexts. A word's has one, and more Gaussians would
        only learn the training speakers by heart.
        """
        states, components = (8, 4) if whole_words else (3, 16)
        return self.states or states, self.components or components
