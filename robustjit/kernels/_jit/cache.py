"""Compiled kernels on disk, one file for each signature.

numba's own cache notices a change only in a kernel's own file, though steps from other files are
compiled into it. Its index can also name the wrong file after two processes write at once. Here
each file starts with a digest of all the kernels' source, and there is no index.
"""

import hashlib
import pickle
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, serialize

_PATIENCE = 60.0  # seconds to wait for another process, which may have been suspended
# Those of numba's settings that change the machine code.
_SETTINGS = "BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT"


def _sources(folder: Traversable) -> Iterator[bytes]:
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.name.endswith(".py") and entry.is_file():
            yield entry.read_bytes()
        elif entry.name != "__pycache__" and entry.is_dir():
            yield from _sources(entry)


def _stamp() -> bytes:
    versions = f"{numba.__version__} {llvmlite.__version__} {np.__version__}".encode()
    if getattr(sys, "frozen", False):  # a bundled program has no source
        sources = [str(Path(sys.executable).stat().st_mtime_ns).encode()]
    else:
        sources = [*_sources(resources.files("robustjit") / "kernels")]
    return hashlib.sha256(b"\0".join([versions, *sources])).digest()


# Taken now, so that it describes the code in memory even if an upgrade comes while we run.
_STAMP = _stamp()


def _format(function: Callable[..., object]) -> Any:
    """numba's choice of a folder, and its way to pack a kernel."""
    try:
        found = caching.CompileResultCacheImpl(function)
    except (RuntimeError, ValueError) as error:
        raise OSError(str(error)) from error
    found.locator.ensure_cache_path()  # for a package in a zip file, numba has not tried it
    return found


def folder() -> Path | None:
    """What all the cached kernels lie under, or None if nothing can be written."""
    try:
        own = Path(_format(folder).locator.get_cache_path())
    except OSError:
        return None
    return own.parents[1] if own.name == "__pycache__" else own.parent


class Entry:
    """The file for one kernel with one signature, processor and set of options."""

    def __init__(self, function: Callable[..., object], signature: Any, context: Any) -> None:
        """Raises `OSError` if there is no folder to write to."""
        self._format, self._context = _format(function), context
        settings = [getattr(numba.config, name) for name in _SETTINGS]
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        key = signature, context.codegen().magic_tuple(), settings, cells
        digest = hashlib.sha256(repr(key).encode()).hexdigest()[:16]
        name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}-{digest}"
        place = self._format.locator.get_cache_path()
        self._path = Path(place, f"{name}.{sys.implementation.cache_tag}.nbc")

    def load(self) -> Any:
        """The compiled kernel, or None if the file is missing, stale or damaged."""
        try:
            content = self._path.read_bytes()
        except OSError:
            return None
        seal, payload = content[: len(_STAMP)], content[len(_STAMP) :]
        if seal != _seal(payload):
            return None
        return self._format.rebuild(self._context, pickle.loads(payload))

    def save(self, compiled: Any) -> None:
        """A full disk costs only the next process's time."""
        if not self._format.check_cachable(compiled):
            return
        payload = serialize.dumps(self._format.reduce(compiled))
        partial = self._path.with_suffix(f".{uuid.uuid4().hex[:16]}")
        with suppress(OSError):
            try:
                partial.write_bytes(_seal(payload) + payload)
                partial.replace(self._path)
            finally:
                partial.unlink(missing_ok=True)

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Wait for any process that is compiling this, and make others wait. It only saves work."""
        try:
            lock = self._path.with_suffix(".lock").open("wb")
        except OSError:
            yield
            return
        with lock:
            deadline = time.monotonic() + _PATIENCE
            while _is_taken(lock.fileno()) and time.monotonic() < deadline:
                time.sleep(0.02)
            try:
                yield
            finally:
                with suppress(OSError):
                    Path(lock.name).unlink()


def _seal(payload: bytes) -> bytes:
    return hashlib.sha256(_STAMP + payload).digest()


def _is_taken(descriptor: int) -> bool:
    """Take the lock, unless another process has it. Some systems have no such locks."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError)
    return False
