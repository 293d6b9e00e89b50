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
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, serialize
from numba.core.compiler import CompileResult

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


def _preferred(function: Callable[..., object]) -> Path:
    """The folder that numba tries first. In an image, it is often full but read-only."""
    given = numba.config.CACHE_DIR
    locator = caching.UserProvidedCacheLocator if given else caching.InTreeCacheLocator
    return Path(locator(function, function.__code__.co_filename).get_cache_path())


def _writable(function: Callable[..., object]) -> Path | None:
    try:
        locator = caching.CompileResultCacheImpl(function).locator
        locator.ensure_cache_path()  # for a package in a zip file, numba has not tried it
    except (RuntimeError, ValueError, OSError):
        return None
    return Path(locator.get_cache_path())


def folder() -> Path | None:
    """What all newly compiled kernels go under, or None if nothing can be written."""
    own = _writable(folder)
    return own and own.parents[1 if own.name == "__pycache__" else 0]


def _name(function: Callable[..., object], digest: str) -> str:
    module = function.__module__.rpartition(".")[2]
    return f"{module}.{function.__name__}-{digest}.{sys.implementation.cache_tag}.nbc"


def is_cached(function: Callable[..., object]) -> bool:
    """For any signature and processor, which can be told without starting numba's compiler."""
    places = filter(None, (_preferred(function), _writable(function)))
    return any(_read(path) for place in places for path in place.glob(_name(function, "*")))


class Entry:
    """The file for one kernel with one signature, processor and set of options."""

    def __init__(self, function: Callable[..., object], signature: Any, context: Any) -> None:
        self._function, self._context = function, context
        settings = [getattr(numba.config, name) for name in _SETTINGS]
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        key = signature, context.codegen().magic_tuple(), settings, cells
        digest = hashlib.sha256(repr(key).encode()).hexdigest()[:16]
        self._name = _name(function, digest)

    @cached_property
    def _path(self) -> Path | None:
        """Where it can be written."""
        place = _writable(self._function)
        return place and place / self._name

    def load(self) -> Any:
        """The compiled kernel, or None if the file is missing, stale or damaged."""
        payload = _read(_preferred(self._function) / self._name)
        if not payload and self._path:
            payload = _read(self._path)
        return payload and CompileResult._rebuild(self._context, *pickle.loads(payload))

    def save(self, compiled: Any) -> None:
        """A full disk costs only the next process's time."""
        if not self._path or compiled.library.has_dynamic_globals:  # addresses in this process
            return
        # Loading a part's environment imports its module, which is only needed for its constants.
        *rest, environments = compiled._reduce()
        payload = serialize.dumps((*rest, tuple(each for each in environments if each.consts)))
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
        with ExitStack() as stack:
            with suppress(OSError):
                if path := self._path and self._path.with_suffix(".lock"):
                    stack.callback(_remove, path)
                    lock = stack.enter_context(path.open("wb"))
                    deadline = time.monotonic() + _PATIENCE
                    while _is_taken(lock.fileno()) and time.monotonic() < deadline:
                        time.sleep(0.02)
            yield


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _read(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    seal, payload = content[: len(_STAMP)], content[len(_STAMP) :]
    return payload if seal == _seal(payload) else None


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
