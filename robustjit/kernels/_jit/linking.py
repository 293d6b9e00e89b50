"""Compiling a kernel's parts as far as LLVM's intermediate code, and no further.

numba optimises every step, and every `np.empty` or `min`, and makes machine code for it. It then
does both again in each caller. Only the last copy ever runs, so the others are left out here.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numba
from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary

_TESTED = 0, 68  # this leans on numba's insides, so any other release compiles in its own way


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def _is_part(self) -> bool:
        """Whether Python has no way to call it."""
        if self._shared_module is not None:  # a kernel from the cache, which another one calls
            return False
        return not any(f.name.startswith("_ZN7cpython") for f in self._final_module.functions)

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout
        for function in ll_module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        if not self._is_part():
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        if self._is_part():
            self._finalize_dynamic_globals()
            self._finalized = True
        else:
            super()._finalize_final_module()


class _BranchingLibrary(_Library):
    """For short, branching loops that count no references. Unrolled, they would only be longer."""

    def _optimize_final_module(self) -> None:
        if not self._is_part():
            options = llvm.create_pipeline_tuning_options(speed_level=3)
            options.loop_vectorization = options.loop_unrolling = False
            builder = llvm.create_pass_builder(self._codegen._tm, options)
            builder.getModulePassManager().run(self._final_module, builder)


@contextmanager
def optimized_once(context: Any, branching: bool) -> Iterator[None]:
    """For as long as one kernel compiles, under numba's lock."""
    collecting = gc.isenabled()
    gc.disable()  # the compiler makes millions of objects, and keeps most
    try:
        context.refresh()
        codegen = context.codegen()
        if numba.version_info.short != _TESTED:
            yield
            return

        def set_env(name: str, environment: object) -> None:
            if codegen._engine.get_global_value_address(name):  # a part has no address
                type(codegen).set_env(codegen, name, environment)

        before = codegen._library_class, codegen.set_env
        codegen._library_class = _BranchingLibrary if branching else _Library
        codegen.set_env = set_env
        try:
            yield
        finally:
            codegen._library_class, codegen.set_env = before
    finally:
        if collecting:
            gc.enable()
