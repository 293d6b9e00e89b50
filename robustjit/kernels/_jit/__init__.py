"""The one place that sets numba's options."""

from collections.abc import Callable
from typing import TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core.compiler import Compiler
from numpy.typing import NDArray

from robustjit.kernels._jit.dispatcher import Kernel, ScalarCompiler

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
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_BORROWED = {"_nrt": False, "pipeline_class": ScalarCompiler}
_INLINED = {"forceinline": True, **_INTERNAL}


def _compiled(function: Function, passes: type, **options: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    settings = {"nopython": True} | options | _OPTIONS
    return cast(Function, Kernel(function, targetoptions=settings, pipeline_class=passes))


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk, keeping the signature for type checkers."""
    return _compiled(function, Compiler)


def as_written(function: Function) -> Function:
    """Like `kernel`, for loops that work on whole vectors already, or cannot. It compiles sooner.

    They are neither unrolled nor vectorised, and array expressions are not fused.
    """
    return _compiled(function, ScalarCompiler)


def step(function: Function) -> Function:
    """Compile a part of a kernel, to be inlined into its callers."""
    return cast(Function, numba.njit(**_INLINED, **_OPTIONS)(function))


def borrowing(function: Function) -> Function:
    """Like `as_written`, for one that allocates nothing, so need not count references to arrays.

    The counting would cost a search, which passes many arrays to small steps, most of its time.
    """
    return _compiled(function, ScalarCompiler, _nrt=False, no_cfunc_wrapper=True)


def borrowing_step(function: Function) -> Function:
    """Like `step`, for a part of a `borrowing` kernel."""
    return cast(Function, numba.njit(**_BORROWED, **_INLINED, **_OPTIONS)(function))


def borrowing_call(function: Function) -> Function:
    """A part of a `borrowing` kernel that runs too seldom to be worth inlining."""
    return cast(
        Function, numba.njit(**_BORROWED, forceinline=False, **_INTERNAL, **_OPTIONS)(function)
    )
