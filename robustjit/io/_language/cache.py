"""Parsed language models, kept in the user's cache folder. Whatever fails here is passed over."""

import hashlib
import os
import time
from contextlib import suppress
from pathlib import Path

import platformdirs

from robustjit._core import InputError
from robustjit.asr import NGram
from robustjit.io._files.access import PathLike
from robustjit.io._saved import archive
from robustjit.io._saved.ngram import describe_ngram, read_ngram

VERSION = 1  # raise it whenever a file would be parsed differently
LEAST_BYTES = 2**20  # a smaller file is parsed in no time
MAX_BYTES = 2**32  # of all entries together

_ABANDONED = 24 * 3600  # seconds after which nobody is still writing a file


class Entry:
    """That of one file. It is named after the file's content, so it is never stale."""

    def __init__(self, source: PathLike) -> None:
        self._source = Path(source)
        self._key = _key(self._source)

    def load(self) -> NGram | None:
        if not self._key:
            return None
        with suppress(InputError), archive.reading(self._path, "ngram", VERSION) as (header, array):
            if header["source"] == self._key:
                lm = read_ngram(header, array)
                with suppress(OSError):
                    os.utime(self._path)
                return lm
        return None

    def store(self, lm: NGram) -> NGram:
        if self._key and _key(self._source) == self._key:  # or it changed while it was parsed
            with suppress(InputError, OSError):
                self._path.parent.mkdir(parents=True, exist_ok=True)
                header, arrays = describe_ngram(lm)
                archive.write(self._path, "ngram", VERSION, header | {"source": self._key}, arrays)
                _trim(self._path.parent)
        return lm

    @property
    def _path(self) -> Path:
        root = os.environ.get("ROBUSTJIT_CACHE") or platformdirs.user_cache_dir("robustjit", False)
        return Path(root, "language-models", f"{self._key}-{VERSION}.ngram")


def _key(source: Path) -> str | None:
    """None for a small file, and for a pipe, which can be read only once."""
    with suppress(OSError):
        if source.is_file() and source.stat().st_size >= LEAST_BYTES:
            with source.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def _trim(folder: Path) -> None:
    """Keep the entries that were used last."""
    entries, total = [(path.stat(), path) for path in folder.glob("*.ngram")], 0
    for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime_ns):
        if (total := total + status.st_size) > MAX_BYTES:
            path.unlink(missing_ok=True)
    for path in folder.glob(".robustjit-*.partial"):
        if time.time() - path.stat().st_mtime > _ABANDONED:
            path.unlink(missing_ok=True)
