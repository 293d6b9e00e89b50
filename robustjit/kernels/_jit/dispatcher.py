"""A kernel as Python calls it: loaded from the cache, or else compiled and saved there."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from numba.core.caching import NullCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from robustjit.kernels._jit.cache import Entry
from robustjit.kernels._jit.linking import optimized_once

_watchers: list[Callable[[], None]] = []


@contextmanager
def watching(watcher: Callable[[], None]) -> Iterator[None]:
    """Call `watcher` before compiling any kernel that the cache lacks."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


class Kernel(CPUDispatcher):  # type: ignore[misc]
    def compile(self, sig: Any) -> Any:
        with global_compiler_lock, ExitStack() as stack:
            self._cache = _Lookup(self.py_func, not self.targetoptions.get("_nrt", True), stack)
            return super().compile(sig)


class _Lookup(NullCache):  # type: ignore[misc]
    """One visit to the cache. After a miss, `stack` holds what must last while numba compiles."""

    def __init__(self, function: Callable[..., object], borrows: bool, stack: ExitStack) -> None:
        self._function, self._borrows, self._stack = function, borrows, stack

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would import all its compiler here, but compiled code needs only the allocator.
        rtsys.initialize(target_context)
        self._entry = Entry(self._function, sig, target_context)
        if found := self._entry.load():
            return found
        for watcher in _watchers:
            watcher()
        self._stack.enter_context(self._entry.claimed())
        if found := self._entry.load():
            return found
        self._stack.enter_context(optimized_once(target_context, branching=self._borrows))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        self._entry.save(cres)
