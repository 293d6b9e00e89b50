"""A kernel as Python calls it: loaded from our cache, or else compiled and saved there.

This leans on numba's insides. Importing it fails if they are not as it expects.
"""

import inspect
import pickle
from collections.abc import Callable
from contextlib import ExitStack
from operator import attrgetter
from typing import Any

from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from robustjit.kernels._jit import cache


def _on_a_deep_stack(function: Callable[[Any], Any], argument: Any) -> Any:
    """CPython maps and unmaps its stack in small pieces, whose edges the compiler keeps crossing.

    A frame that asks for much gets one large piece, and the calls under it fit in what is left.
    """
    return function(argument)


_on_a_deep_stack.__code__ = _on_a_deep_stack.__code__.replace(co_stacksize=2**16)


class Kernel(CPUDispatcher):  # type: ignore[misc]
    def compile(self, sig: Any) -> Any:
        with global_compiler_lock, ExitStack() as stack:
            self._cache = _Lookup(self.py_func, stack)
            return _on_a_deep_stack(super().compile, sig)


class _Lookup(NullCache):  # type: ignore[misc]
    """One visit to the cache. After a miss, `stack` holds what must last while numba compiles."""

    def __init__(self, function: Callable[..., object], stack: ExitStack) -> None:
        self._function, self._stack = function, stack

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would import all its compiler here, but compiled code needs only the allocator.
        rtsys.initialize(target_context)
        cells = [cell.cell_contents for cell in self._function.__closure__ or ()]
        digest = cache.fingerprint(sig, target_context.codegen().magic_tuple(), cells)
        self._name = cache.file_name(self._function, digest)
        if not (payload := cache.load(self._name)):
            self._stack.enter_context(cache.claimed(self._name))
            payload = cache.load(self._name)
        return payload and CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # addresses in this process
            return
        # Loading a part's environment imports its module, which is only needed for its constants.
        *rest, environments = cres._reduce()
        needed = tuple(each for each in environments if each.consts)
        cache.save(self._name, serialize.dumps((*rest, needed)))


def _probe() -> None:
    """Raise unless all that is overridden or called above is there, and takes what it is given."""
    sample = Kernel(_probe, targetoptions={"nopython": True})
    options = "_nrt", "forceinline", "no_cpython_wrapper", "no_cfunc_wrapper"
    attrgetter(*options)(sample.targetdescr.options)
    attrgetter("has_dynamic_globals")(type(sample.targetctx.codegen().create_library("probe")))
    for function, parameters in (
        (CPUDispatcher.compile, "self sig"),
        (sample._cache.load_overload, "sig target_context"),
        (sample._cache.save_overload, "sig cres"),
        (rtsys.initialize, "ctx"),
        (sample.targetctx.codegen().magic_tuple, ""),
        (CompileResult._reduce, "self"),
        (
            CompileResult._rebuild,
            "target_context libdata fndesc env signature objectmode lifted typeann reload_init "
            "referenced_envs",
        ),
    ):
        if list(inspect.signature(function).parameters) != parameters.split():
            raise ImportError(f"numba's {function.__qualname__} has changed")


_probe()
