"""Saved values: a ZIP archive of one JSON header and raw arrays. docs/formats.md describes them."""

import json
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from robustjit._core import InputError
from robustjit.io._files.access import PathLike, accessing, replacing

MAX_BYTES = 2**30  # of each member, unpacked

# An array is of float64, unless its name ends in one of `_TYPES`.
Arrays: TypeAlias = Mapping[str, NDArray[Any]]
Reader: TypeAlias = Callable[[str], NDArray[Any]]

_TYPES = {".f16": "<f2", ".f32": "<f4", ".i32": "<i4"}
_MOST_PACKED = 2**22  # bytes of those types. More would take longer to unpack than to use.
_KINDS = {
    "model": "a robustjit model",
    "hmm": "a robustjit HMM",
    "splice": "a robustjit SPLICE enhancer",
    "classifier": "a robustjit classifier",
    "adaptation": "a robustjit state of adaptation",
    "ngram": "a cached language model",
}
# What a damaged archive, or a header of the wrong shape, can raise on the way to a value.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(LookupError, TypeError, ValueError, AttributeError, OverflowError),
)


class Contents(NamedTuple):
    header: dict[str, Any]
    array: Reader  # by name, flat


def write(
    path: PathLike,
    kind: str,
    version: int,
    header: Mapping[str, object],
    arrays: Arrays,
) -> None:
    """Write atomically. The same contents always give the same bytes."""
    header = {"format": f"robustjit-{kind}", "version": version, **header}
    members = {f"{kind}.json": json.dumps(header, allow_nan=False).encode()}
    for name, array in arrays.items():
        member, dtype = _member(name)
        members[member] = array.astype(dtype, copy=False).tobytes()
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        for name, data in members.items():
            _require_size(name, len(data))
            is_packed = name[-4:] not in _TYPES or len(data) <= _MOST_PACKED
            method = zipfile.ZIP_DEFLATED if is_packed else zipfile.ZIP_STORED
            archive.writestr(zipfile.ZipInfo(name), data, method)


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


def float_suffix(array: NDArray[np.floating]) -> str:
    """For its name: an array that was rounded to 16 bits is stored so."""
    with np.errstate(over="ignore", under="ignore"):
        return ".f16" * np.array_equal(array, array.astype(np.float16))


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

    def array(name: str) -> NDArray[Any]:
        own, dtype = _member(name)
        return np.frombuffer(member(own), dtype)

    return Contents(header, array)


def _member(name: str) -> tuple[str, str]:
    """The name that an array has in the archive, and its type."""
    return (name, _TYPES[name[-4:]]) if name[-4:] in _TYPES else (f"{name}.f64", "<f8")


def _require_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"its {name} has {size:,} bytes; the limit is {MAX_BYTES:,}")
