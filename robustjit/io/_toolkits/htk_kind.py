"""HTK's parameter kinds, and its order of coefficients."""

import numpy as np

from robustjit._core import Indices, InputError
from robustjit.frontend import FrontEnd

BASES = "WAVEFORM LPC LPREFC LPCEPSTRA LPDELCEP IREFC MFCC FBANK MELSPEC USER DISCRETE PLP"
_QUALIFIERS = "ENDACZK0VT"  # in the order of their bits, from the seventh


def kind_name(code: int) -> str:
    if (base := code & 0o77) >= len(BASES.split()):
        raise InputError(f"has the unknown parameter kind {base}")
    qualifiers = (q for n, q in enumerate(_QUALIFIERS) if code >> 6 + n & 1)
    return "_".join([BASES.split()[base], *qualifiers])


def kind_code(name: str) -> int:
    base, *qualifiers = str(name).upper().split("_")
    if base not in BASES.split() or not set(qualifiers) <= set(_QUALIFIERS):
        raise InputError(f"{name!r} is not an HTK parameter kind, such as MFCC_D_A_0 or USER")
    return BASES.split().index(base) + sum(64 << _QUALIFIERS.index(q) for q in set(qualifiers))


def kind_of(front_end: FrontEnd) -> str:
    """USER, unless HTK would work out the same features."""
    plain = front_end.pitch == "none" and front_end.normalization == "none"
    if front_end.dialect != "htk" or not plain:
        return "USER"
    return "_".join(["MFCC", *"DAT"[: front_end.deltas], "0"])


def our_order(kind: str, size: int) -> Indices:
    """The columns of an HTK vector, with c0 moved to the front of each block."""
    qualifiers, columns = kind.split("_")[1:], np.arange(size)
    if "0" not in qualifiers or "N" in qualifiers:
        return columns
    blocks, energy = 1 + sum(q in qualifiers for q in "DAT"), int("E" in qualifiers)
    if size % blocks or size // blocks <= energy:
        raise InputError(f"vectors of {size} values cannot be of the kind {kind}")
    rows = columns.reshape(blocks, -1)
    cepstra = rows[:, : rows.shape[1] - energy]
    cepstra[:] = np.roll(cepstra, 1, axis=1)
    return columns
