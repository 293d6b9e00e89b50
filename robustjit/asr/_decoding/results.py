"""What recognition gives."""

from typing import NamedTuple

from robustjit._core import Matrix, Vector
from robustjit.asr._language.tags import Tag


class Transcript(NamedTuple):
    """`words`, the start and end of each in seconds as `times` (words, 2), and the path's score."""

    words: tuple[str, ...]
    times: Matrix
    score: float


class Hypothesis(NamedTuple):
    """A `Transcript`, with each word's probability of being right, and a JSGF grammar's `tags`."""

    words: tuple[str, ...]
    times: Matrix
    score: float
    confidences: Vector
    tags: tuple[Tag, ...]
