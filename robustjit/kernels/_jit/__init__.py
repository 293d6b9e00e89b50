"""The one place that sets numba's options.

`dispatcher.py` and `pipelines.py` lean on numba's insides, and refuse to be imported if those have
changed. Kernels are then plain `njit` functions.
"""

from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from robustjit.kernels._jit import cache

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
Singles: TypeAlias = NDArray[np.float32]
Reals: TypeAlias = NDArray[np.floating]
Votes: TypeAlias = NDArray[np.int32]
Function = TypeVar("Function", bound=Callable[..., object])

# Every width of integer, and every literal, would have a step compiled afresh for it.
int64 = cast(Callable[[object], int], np.int64)
uint32 = cast(Callable[[object], int], np.uint32)

# Full fast-math assumes that nothing is infinite, which breaks log(0) = -inf.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _probed(module: str) -> Any:
    """A module of this folder, or None if it does not fit this numba."""
    with suppress(Exception):  # there is no telling how a later release will fail
        return import_module(f"{__name__}.{module}")
    return None


_dispatcher = _probed("dispatcher")
_pipelines = _dispatcher and _probed("pipelines")
USES_OWN_CACHE = _dispatcher is not None and not numba.config.DISABLE_JIT


def _jit(function: Function, *, is_step: bool, is_scalar: bool, **options: Any) -> Function:
    if not USES_OWN_CACHE:
        return _plain(function, is_step)
    passes = {}
    if _pipelines:
        passes["pipeline_class"] = _pipelines.pipeline(is_step=is_step, is_scalar=is_scalar)
    if is_step:
        return cast(Function, numba.njit(**passes, **options, **_NO_WRAPPERS, **_OPTIONS)(function))
    settings = {"nopython": True} | options | _OPTIONS
    return cast(Function, _dispatcher.Kernel(function, targetoptions=settings, **passes))


def _plain(function: Function, is_step: bool) -> Function:
    """With numba's own cache, which names its files after the function.

    It would miss a change in a step from another file, so the name gets a digest of them all.
    """
    if not (is_step or numba.config.DISABLE_JIT):
        function.__qualname__ += f"_{cache.fingerprint(cache.STAMP)}"
        with suppress(RuntimeError, ValueError):  # no folder can be written
            return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    return cast(Function, numba.njit(forceinline=is_step, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk, keeping the signature for type checkers."""
    return _jit(function, is_step=False, is_scalar=False)


def as_written(function: Function) -> Function:
    """Like `kernel`, for loops that work on whole vectors already, or cannot. It compiles sooner.

    They are neither unrolled nor vectorised, and array expressions are not fused.
    """
    return _jit(function, is_step=False, is_scalar=True)


def step(function: Function) -> Function:
    """Compile a part of a kernel, to be inlined into its callers."""
    return _jit(function, is_step=True, is_scalar=False, forceinline=True)


def borrowing(function: Function) -> Function:
    """Like `as_written`, for one that allocates nothing, so need not count references to arrays.

    The counting would cost a search, which passes many arrays to small steps, most of its time.
    """
    return _jit(function, is_step=False, is_scalar=True, _nrt=False, no_cfunc_wrapper=True)


def borrowing_step(function: Function) -> Function:
    """Like `step`, for a part of a `borrowing` kernel."""
    return _jit(function, is_step=True, is_scalar=True, _nrt=False, forceinline=True)


def borrowing_call(function: Function) -> Function:
    """A part of a `borrowing` kernel that runs too seldom to be worth inlining."""
    return _jit(function, is_step=True, is_scalar=True, _nrt=False, forceinline=False)
