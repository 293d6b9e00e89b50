"""A recording and what is said in it."""

from dataclasses import dataclass
from typing import Protocol, TypeAlias

from numpy.typing import ArrayLike

from robustjit._core import Vector, check, naming
from robustjit._core.audio import checked_rate, checked_samples
from robustjit.asr._language.words import Words, spoken


@dataclass(frozen=True, slots=True, init=False, eq=False)
class Utterance:
    """`samples` (n,) and their transcript, given as a string or as its words."""

    id: str
    samples: Vector
    sample_rate: int
    words: tuple[str, ...]

    def __init__(self, id: str, samples: ArrayLike, sample_rate: int, words: Words = ()) -> None:
        with naming(id):
            check.set_frozen_fields(
                self,
                id=str(id),
                samples=check.read_only(checked_samples(samples).copy()),
                sample_rate=checked_rate(sample_rate),
                words=spoken(words),
            )


class Loadable(Protocol):
    """Such as an `io.Recording`: an utterance that is read only by the worker that needs it."""

    @property
    def id(self) -> str: ...

    def load(self) -> Utterance: ...


Source: TypeAlias = Utterance | Loadable


def loaded(source: Source) -> Utterance:
    return source if isinstance(source, Utterance) else source.load()
