"""Saved values: a ZIP archive of one JSON header and raw arrays. docs/formats.md describes them."""

import json
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from robustjit._core import Floats, InputError, Vector
from robustjit.io._files.access import PathLike, accessing, replacing

MAX_BYTES = 2**30  # of each member, unpacked

_KINDS = {
    "model": "a robustjit model",
    "splice": "a robustjit SPLICE enhancer",
    "classifier": "a robustjit classifier",
    "adaptation": "a robustjit state of adaptation",
}
# What a damaged archive, or a header of the wrong shape, can raise on the way to a value.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(LookupError, TypeError, ValueError, AttributeError, OverflowError),
)


class Contents(NamedTuple):
    header: dict[str, Any]
    array: Callable[[str], Vector]  # by name, flat


def write(
    path: PathLike,
    kind: str,
    version: int,
    header: Mapping[str, object],
    arrays: Mapping[str, Floats],
) -> None:
    """Write atomically. The same contents always give the same bytes."""
    header = {"format": f"robustjit-{kind}", "version": version, **header}
    members = {f"{kind}.json": json.dumps(header, allow_nan=False).encode()}
    members |= {f"{name}.f64": array.astype("<f8").tobytes() for name, array in arrays.items()}
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        for name, data in members.items():
            _require_size(name, len(data))
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)


@contextmanager
def reading(path: PathLike, kind: str, newest: int) -> Iterator[Contents]:
    """An archive of a version up to `newest`. Whatever fails inside is put down to damage."""
    with accessing(path), Path(path).open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                yield _contents(archive, kind, newest)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(
                f"is not {_KINDS[kind]}, or is truncated or damaged ({error})"
            ) from error


def _contents(archive: zipfile.ZipFile, kind: str, newest: int) -> Contents:
    def member(name: str) -> bytes:
        _require_size(name, size := archive.getinfo(name).file_size)
        with archive.open(name) as stream:
            return stream.read(size + 1)

    for other in _KINDS.keys() - {kind}:
        if f"{other}.json" in archive.namelist():
            raise InputError(f"is {_KINDS[other]}, where {_KINDS[kind]} is needed")
    header = json.loads(member(f"{kind}.json"))
    if header["format"] != f"robustjit-{kind}":
        raise InputError(f"is not {_KINDS[kind]}: its format is {header['format']!r}")
    if header["version"] not in range(1, newest + 1):
        raise InputError(
            f"has format version {header['version']}, and this robustjit reads up to {newest}: "
            "upgrade to a newer release"
        )
    return Contents(header, lambda name: np.frombuffer(member(f"{name}.f64"), "<f8"))


def _require_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"its {name} has {size:,} bytes; the limit is {MAX_BYTES:,}")
