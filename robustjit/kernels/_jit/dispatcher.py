"""A kernel as Python calls it: loaded from the cache, or else compiled and saved there."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any, TypeAlias

from numba.core.caching import NullCache
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from robustjit.kernels._jit.cache import Entry
from robustjit.kernels._jit.linking import optimized_once

Watcher: TypeAlias = Callable[[], AbstractContextManager[None]]
_watchers: list[Watcher] = []


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    """Enter `watcher` around the compiling of any kernel that the cache lacks."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


def _on_a_deep_stack(function: Callable[[Any], Any], argument: Any) -> Any:
    """CPython maps and unmaps its stack in small pieces, whose edges the compiler keeps crossing.

    A frame that asks for much gets one large piece, and the calls under it fit in what is left.
    """
    return function(argument)


_on_a_deep_stack.__code__ = _on_a_deep_stack.__code__.replace(co_stacksize=2**16)


class ScalarCompiler(Compiler):  # type: ignore[misc]
    """numba's passes, less those for closures and array expressions, for code that has neither."""

    def define_pipelines(self) -> Any:
        [pipeline] = super().define_pipelines()
        unused = "inline_closure_likes", "nopython_rewrites"
        pipeline.passes = [each for each in pipeline.passes if each[0].name() not in unused]
        pipeline.finalize()
        return [pipeline]


class Kernel(CPUDispatcher):  # type: ignore[misc]
    def compile(self, sig: Any) -> Any:
        with global_compiler_lock, ExitStack() as stack:
            as_written = self._compiler.pipeline_class is ScalarCompiler
            self._cache = _Lookup(self.py_func, as_written, stack)
            return _on_a_deep_stack(super().compile, sig)


class _Lookup(NullCache):  # type: ignore[misc]
    """One visit to the cache. After a miss, `stack` holds what must last while numba compiles."""

    def __init__(self, function: Callable[..., object], as_written: bool, stack: ExitStack) -> None:
        self._function, self._as_written, self._stack = function, as_written, stack

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would import all its compiler here, but compiled code needs only the allocator.
        rtsys.initialize(target_context)
        self._entry = Entry(self._function, sig, target_context)
        if found := self._entry.load():
            return found
        self._stack.enter_context(optimized_once(target_context, self._as_written))
        for watcher in _watchers:
            self._stack.enter_context(watcher())
        self._stack.enter_context(self._entry.claimed())
        return self._entry.load()

    def save_overload(self, sig: Any, cres: Any) -> None:
        self._entry.save(cres)
