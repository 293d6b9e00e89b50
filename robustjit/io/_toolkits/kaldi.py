"""Kaldi's `ark` and `scp` files of features, through kaldi_native_io."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import InputError, Matrix, check, naming
from robustjit.asr._language.words import tokens
from robustjit.io._corpora.locating import Locator
from robustjit.io._files.access import PathLike, accessing, replacing, require_writable, staged
from robustjit.io._files.text import keyed_lines
from robustjit.io._toolkits.kaldi_archive import archive_index

_HEADER = 15  # bytes before a binary matrix's values
_PLACE = re.compile(r"(?P<file>.+?)(?::(?P<offset>[0-9]{1,18}))?(?:\[(?P<range>[^\[\]]*)\])?")
_SPARE_ROWS = 3  # by which Kaldi lets a range run over, as times are rounded to frames


def read_kaldi_features(path: PathLike) -> Iterator[tuple[str, Matrix]]:
    """Each ID and its features (T, D), from an `.scp` or else an archive. No command is run."""
    with accessing(path), _library() as kaldi:
        if Path(path).suffix.lower() != ".scp":
            for name, offset in archive_index(archive := _plain(Path(path))):
                yield name, _checked(name, kaldi.FloatMatrix.read(f"{archive}:{offset}").numpy())
            return
        locate = Locator(Path(path))
        for name, entry in keyed_lines(path, needs="a place in an archive"):
            with naming(name):
                match = _PLACE.fullmatch(entry)
                assert match
                place = f"{_plain(locate(match['file']))}:{match['offset'] or 0}"
                values = _checked(name, kaldi.FloatMatrix.read(place).numpy())
                if match["range"] is not None:
                    values = _ranged(values, match["range"])
            yield name, values
        locate.report()


def _ranged(values: Matrix, text: str) -> Matrix:
    """Rows, and perhaps columns: each `first:last`, with both ends in, or else all of them."""
    parts, cuts = text.split(","), []
    for part, size, spare in zip(parts, values.shape, (_SPARE_ROWS, 0), strict=False):
        if part.strip() in ("", ":"):
            cuts.append(slice(None))
        elif ends := re.fullmatch(r" *([0-9]{1,18}):([0-9]{1,18}) *", part):
            first, last = int(ends[1]), int(ends[2])
            cuts += [slice(first, last + 1)] * (first <= last < size + spare and first < size)
    if len(cuts) < len(parts):
        raise InputError(
            f"[{text}] is not a range of its {len(values)} by {values.shape[1]} matrix"
        )
    return values[tuple(cuts)].copy()


def write_kaldi_features(
    path: PathLike, features: Mapping[str, ArrayLike] | Iterable[tuple[str, ArrayLike]]
) -> None:
    """Write a binary archive atomically. For an `.scp`, it is the `.ark` of the same name."""
    indexed, offsets, end = Path(path).suffix.lower() == ".scp", dict[str, int](), 0
    archive = Path(path).with_suffix(".ark") if indexed else Path(path)
    require_writable(path)
    require_writable(archive)
    with accessing(archive), staged(archive) as stage, _library() as kaldi:
        with kaldi.FloatMatrixWriter(f"ark:{stage}") as writer:
            for name, given in features.items() if isinstance(features, Mapping) else features:
                if tokens("IDs", [name])[0] in offsets:
                    raise InputError(f"the ID {name} occurs twice")
                values = check.numbers(name, given, ("T", "D"), least=-3e38, most=3e38)
                writer.write(name, values.astype(np.float32))
                offsets[name] = end + len(name.encode()) + 1
                end = offsets[name] + _HEADER + 4 * values.size
        if not offsets:
            raise InputError("there are no features to write")
        if stage.stat().st_size != end:
            raise InputError("could not be written whole: is the disk full?")
    if indexed:
        with replacing(path) as file:
            file.writelines(f"{k} {archive.resolve()}:{n}\n".encode() for k, n in offsets.items())


def _plain(path: Path) -> Path:
    """Kaldi would run a name that ends in `|`."""
    if "|" in str(path := path.absolute()):
        raise InputError("has a |, as a shell command does, and those are never run: list a file")
    with accessing(path):
        path.open("rb").close()
    return path


def _checked(name: str, values: Any) -> Matrix:
    return np.array(check.numbers(name, values, ("T", "D")) if values.size else values, np.float64)


@contextmanager
def _library() -> Iterator[Any]:
    try:
        import kaldi_native_io
    except ImportError as error:
        raise InputError(
            'Kaldi files need an extra: run pip install ".[kaldi]" in the robustjit checkout'
        ) from error
    try:
        yield kaldi_native_io
    except (RuntimeError, MemoryError, UnicodeDecodeError) as error:
        cause = str(error).strip().splitlines()[-1:]
        raise InputError(f"Kaldi cannot use it: {''.join(cause)[:200]}") from error
