"""The size of a model, and how long to train it."""

from dataclasses import dataclass

from robustjit import _checks as check


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Training settings. Those left as None get a default for phones or one for whole words."""

    states: int | None = None  # of each unit: 3 or 8
    components: int | None = None  # the most Gaussians in a state: 16 or 4
    variance_floor: float | None = None  # of each feature's variance over all data: 0.01 or 0.3
    frames_per_component: int = 30  # a state with too few frames gets fewer Gaussians
    iterations: int = 5  # at each size of mixture, and twice as many from the flat start

    def __post_init__(self) -> None:
        if self.states is not None:
            check.settle(self, states=check.integer("states", self.states, 1, 100))
        if self.components is not None:
            check.settle(self, components=check.integer("components", self.components, 1, 1024))
        if self.variance_floor is not None:
            check.real("variance_floor", self.variance_floor, 1e-12, 1.0)
        check.integer("frames_per_component", self.frames_per_component, 1)
        check.settle(self, iterations=check.integer("iterations", self.iterations, 1, 1000))

    def _resolved(self, *, whole_words: bool) -> tuple[int, int, float]:
        """A phone state must cover many contexts. A word's has one, and more or narrower
        Gaussians would only learn the training speakers by heart.
        """
        states, components, floor = (8, 4, 0.3) if whole_words else (3, 16, 0.01)
        return self.states or states, self.components or components, self.variance_floor or floor
