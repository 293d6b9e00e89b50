"""A recording and what is said in it."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from robustjit import _checks as check
from robustjit._arrays import Vector
from robustjit._audio import checked_rate, checked_samples
from robustjit._errors import naming
from robustjit.asr._words import Words, spoken


@dataclass(frozen=True, slots=True, init=False, eq=False)
class Utterance:
    """`samples` (n,) and their transcript, given as a string or as its words."""

    id: str
    samples: Vector
    sample_rate: int
    words: tuple[str, ...]

    def __init__(self, id: str, samples: ArrayLike, sample_rate: int, words: Words = ()) -> None:
        with naming(id):
            check.settle(
                self,
                id=str(id),
                samples=check.sealed(checked_samples(samples).copy()),
                sample_rate=checked_rate(sample_rate),
                words=spoken(words),
            )
