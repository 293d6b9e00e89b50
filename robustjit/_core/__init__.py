"""What every package needs: array types, checks, errors, audio values and workers."""

from robustjit._core.arrays import (
    Floats,
    Indices,
    Mask,
    Matrix,
    Reals,
    ShortIndices,
    Singles,
    Vector,
    Votes,
)
from robustjit._core.errors import InputError, InputWarning, bare, naming, report, reporting, some

__all__ = [
    "Floats",
    "Indices",
    "InputError",
    "InputWarning",
    "Mask",
    "Matrix",
    "Reals",
    "ShortIndices",
    "Singles",
    "Vector",
    "Votes",
    "bare",
    "naming",
    "report",
    "reporting",
    "some",
]
