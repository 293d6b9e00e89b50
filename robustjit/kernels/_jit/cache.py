"""Compiled kernels on disk, one file for each signature.

numba's own cache notices a change only in a kernel's own file, though steps from other files are
compiled into it. Its index can also name the wrong file after two processes write at once. Here
each file starts with a digest of all the kernels' source, and there is no index.
"""

import hashlib
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import TypeAlias

import llvmlite
import numba
import numpy as np

Watcher: TypeAlias = Callable[[], AbstractContextManager[None]]

_KERNELS = Path(__file__).absolute().parent.parent
_PATIENCE = 60.0  # seconds to wait for another process, which may have been suspended
# Those of numba's settings that change the machine code.
_SETTINGS = "BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT"
_watchers: list[Watcher] = []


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
STAMP = _stamp()


def fingerprint(*facts: object) -> str:
    """A short digest of `facts` and of numba's settings."""
    settings = [getattr(numba.config, name, None) for name in _SETTINGS]
    return hashlib.sha256(repr((facts, settings)).encode()).hexdigest()[:16]


def _folders() -> Iterator[Path]:
    """Best first. In an image, the first is often full but read-only."""
    own = f"kernels-{hashlib.sha256(bytes(_KERNELS)).hexdigest()[:16]}"  # one for each install
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR, own)
    if _KERNELS.is_dir():
        yield _KERNELS / "__pycache__"
    from platformdirs import user_cache_path  # seldom needed, and every command loads this file

    yield user_cache_path("robustjit", appauthor=False) / own


def folder() -> Path | None:
    """Where newly compiled kernels go, or None if nothing can be written."""
    return next(filter(_is_writable, _folders()), None)


def _is_writable(place: Path) -> bool:
    try:
        place.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=place).close()
    except OSError:
        return False
    return True


def file_name(function: Callable[..., object], digest: str) -> str:
    module = function.__module__.rpartition(".")[2]
    return f"{module}.{function.__name__}-{digest}.{sys.implementation.cache_tag}.nbc"


def load(pattern: str) -> bytes | None:
    """What a file of such a name holds, or None if each is missing, stale or damaged."""
    for place in _folders():
        for path in place.glob(pattern) if "*" in pattern else [place / pattern]:
            if payload := _read(path):
                return payload
        if _is_writable(place):  # nothing would have been saved in a later one
            break
    return None


def save(name: str, payload: bytes) -> None:
    """A full disk costs only the next process's time."""
    if place := folder():
        partial = place / f"{name}.{uuid.uuid4().hex[:16]}"
        with suppress(OSError):
            partial.write_bytes(_seal(payload) + payload)
            partial.replace(place / name)
        _remove(partial)


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    """Enter `watcher` around the compiling of any kernel that the cache lacks."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


@contextmanager
def claimed(name: str) -> Iterator[None]:
    """Wait for any process that is compiling this, and make others wait. It only saves work."""
    with ExitStack() as stack:
        for watcher in _watchers:
            stack.enter_context(watcher())
        with suppress(OSError):
            if place := folder():
                stack.callback(_remove, path := place / f"{name}.lock")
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
    seal, payload = content[: len(STAMP)], content[len(STAMP) :]
    return payload if seal == _seal(payload) else None


def _seal(payload: bytes) -> bytes:
    return hashlib.sha256(STAMP + payload).digest()


def _is_taken(descriptor: int) -> bool:
    """Take the lock, unless another process has it. Some systems have no such locks."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError)
    return False
