"""Several acoustics as one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import ArrayLike

from robustjit._activity.exchange import exchanging
from robustjit._core import Indices, InputError, Matrix, check
from robustjit.acoustics._mixtures import Mixtures
from robustjit.acoustics._scores import Acoustics, Scores, checked_acoustics

_OPTIONAL = "activity", "speech_odds", "silent", "adaptable"


@dataclass(frozen=True, eq=False)
class WeightedSum:
    """Of `parts` with the same frames and states. It knows whatever any of them knows.

    A network's odds of speech also help `auto` to find the pauses.
    """

    parts: Sequence[Acoustics]
    weights: Sequence[float]

    def __post_init__(self) -> None:
        parts = tuple(map(checked_acoustics, self.parts))
        weights = check.numbers("weights", self.weights, (len(parts),), least=1e-9, most=1e9)
        check.set_frozen_fields(self, parts=parts, weights=tuple(weights.tolist()))
        if len(hops := {round(part.hop, 9) for part in parts}) > 1:
            raise InputError(f"the parts of a sum need one hop, but have {sorted(hops)}")

    @property
    def hop(self) -> float:
        """In seconds."""
        return self.parts[0].hop

    @property
    def offset(self) -> float:
        """In seconds."""
        return self.parts[0].offset

    @property
    def context(self) -> float:
        """The longest of the parts'."""
        return max(part.context for part in self.parts)

    def __call__(self, samples: ArrayLike, sample_rate: int, /) -> Scores:
        terms, known = list[tuple[float, Scores]](), dict[str, Any]()
        pairs = zip(self.weights, self.parts, strict=True)
        for weight, part in sorted(pairs, key=lambda pair: isinstance(pair[1], Mixtures)):
            with exchanging(known.get("speech_odds")):
                terms.append((weight, scores := part(samples, sample_rate)))
            known |= {name: x for name in _OPTIONAL if (x := getattr(scores, name)) is not None}
        if len(shapes := {(each.frames, each.states) for _, each in terms}) > 1:
            raise InputError(f"the parts of a sum differ in their frames and states: {shapes}")

        def of(frames: Indices, states: Indices) -> Matrix:
            total, *others = (weight * each.of(frames, states) for weight, each in terms)
            for other in others:
                total += other
            return total

        return replace(scores, of=of, **known)
