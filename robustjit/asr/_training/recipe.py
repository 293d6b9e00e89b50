"""The size of a model, and how long to train it."""

from collections.abc import Iterable
from dataclasses import dataclass

from robustjit._core import InputError, check

_FRAMES_A_STATE = 2.75  # on average, so that a unit said quickly still has a frame for each


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Training settings. Those left as None get a default for phones or one for whole words."""

    states: int | None = None  # of each unit: 3 to 4, or 8 to 12, more for slower speech
    components: int | None = None  # the most Gaussians in a state: 16 or 4
    variance_floor: float | None = None  # of each feature's variance over all data: 0.1 or 0.3
    frames_per_component: int = 30  # a state with too few frames gets fewer Gaussians
    iterations: int = 4  # at each size of mixture, and twice as many from the flat start
    tied_states: int | None = None  # the most, all told; by default it grows with the data
    warps: tuple[float, ...] = (0.93, 1.07)  # of the frequencies, each making a copy of the speech
    across_words: bool = False  # a phone's states also depend on the words before and after

    def __post_init__(self) -> None:
        limits = {"states": 100, "components": 1024, "iterations": 1000, "tied_states": 2**63 - 1}
        for name, most in limits.items():
            if (value := getattr(self, name)) is not None or name == "iterations":
                check.set_frozen_fields(self, **{name: check.integer(name, value, 1, most)})
        if self.variance_floor is not None:
            check.real("variance_floor", self.variance_floor, 1e-12, 1.0)
        check.integer("frames_per_component", self.frames_per_component, 1)
        if not isinstance(self.warps, Iterable):
            raise InputError(f"warps must be a sequence of factors, got {self.warps!r}")
        warps = tuple(check.real("a warp", factor, 0.5, 2.0) for factor in self.warps)
        check.set_frozen_fields(self, warps=warps)

    def _resolved(self, pace: float, *, whole_words: bool) -> tuple[int, int, float]:
        """`pace` is the frames a unit, pauses included, in the faster utterances.

        A phone state must cover many contexts. A word's has one, and more or narrower Gaussians
        would only learn the training speakers by heart.
        """
        (least, most), components, floor = ((8, 12), 4, 0.3) if whole_words else ((3, 4), 16, 0.1)
        states = min(max(int(pace / _FRAMES_A_STATE), least), most)
        return self.states or states, self.components or components, self.variance_floor or floor
