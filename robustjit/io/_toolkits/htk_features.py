"""HTK parameter files."""

import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import InputError, Matrix, check
from robustjit.io._files.access import PathLike, accessing, replacing
from robustjit.io._toolkits.htk_kind import kind_code, kind_name, our_order

_HEADER = struct.Struct(">iihH")  # frames, their period, the bytes of each, their kind
_TICK = 1e-7  # seconds
_COMPRESSED, _CHECKSUM = 0o2000, 0o10000


class HtkFeatures(NamedTuple):
    """`features` (T, D), `hop` seconds apart. In memory c0 comes first, as everywhere here."""

    features: Matrix
    hop: float
    kind: str


def read_htk_features(path: PathLike) -> HtkFeatures:
    """Read a big-endian parameter file, compressed or not. A checksum is not verified."""
    with accessing(path), Path(path).open("rb") as file:
        header = file.read(_HEADER.size).ljust(_HEADER.size, b"\0")
        frames, period, width, code = _HEADER.unpack(header)
        item, size = 2 if code & _COMPRESSED else 4, Path(path).stat().st_size
        promised = _HEADER.size + frames * width + 2 * bool(code & _CHECKSUM)
        if min(frames - 4 * (item == 2), period, width) <= 0 or width % item or promised != size:
            raise InputError(
                f"is not a big-endian HTK parameter file, or is cut short: it has {size:,} bytes, "
                f"and its header promises {frames:,} frames of {width}"
            )
        kind = kind_name(code & ~(_COMPRESSED | _CHECKSUM))
        if kind.split("_")[0] in ("WAVEFORM", "IREFC", "DISCRETE"):
            raise InputError(f"holds {kind}, and not features as floats")
        check.cells("the features", frames, dims := width // item)
        data = file.read(frames * width)
        with np.errstate(all="ignore"):  # whatever is not finite is refused below
            if item == 4:
                values = np.frombuffer(data, ">f4").astype(np.float64).reshape(-1, dims)
            else:  # the first four frames' bytes are a scale and an offset for each column
                scale, offset = np.frombuffer(data, ">f4", 2 * dims).astype(float).reshape(2, -1)
                packed = np.frombuffer(data, ">i2", offset=8 * dims).reshape(-1, dims)
                values = (packed + offset) / scale
        features = check.numbers("features", values, ("T", "D"))[:, our_order(kind, dims)]
        return HtkFeatures(features, period / round(1 / _TICK), kind)


def write_htk_features(
    path: PathLike, features: ArrayLike, hop: float = 0.01, kind: str = "USER"
) -> None:
    """Write `features` (T, D) atomically. If `kind` has `_0`, c0 goes last, as HTK wants it."""
    values = check.numbers("features", features, ("T", "D"), least=-3e38, most=3e38)
    dims = check.integer("the number of features", values.shape[1], 1, 8191)
    period = round(check.real("hop", hop, _TICK, 200.0) / _TICK)
    code = kind_code(kind) & ~(_COMPRESSED | _CHECKSUM)
    ordered = values[:, our_order(kind_name(code), dims).argsort()]
    with replacing(path) as file:
        file.write(_HEADER.pack(len(values), period, 4 * dims, code))
        file.write(ordered.astype(">f4").tobytes())
