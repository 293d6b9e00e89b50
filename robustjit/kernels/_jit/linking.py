"""Compiling a kernel's parts as far as LLVM's intermediate code, and no further.

numba optimises every step, and every `np.empty` or `min`, and makes machine code for it. It then
does both again in each caller, which gets its own copy of all below it. Only the last copy ever
runs, so the others are left out here.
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
    _is_bare = False  # a part, which does not yet hold the parts that it calls

    def _is_part(self) -> bool:
        """Whether Python has no way to call it."""
        if self._shared_module is not None:  # a kernel from the cache, which another one calls
            return False
        return not any(f.name.startswith("_ZN7cpython") for f in self._final_module.functions)

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout
        passes = llvm.create_new_module_pass_manager()  # the kernel's own will do the rest
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        if any(function.name == "NRT_incref" for function in ll_module.functions):
            passes.add_instruction_combine_pass()
            passes.add_simplify_cfg_pass()
            passes.add_refprune_pass()
        options = llvm.create_pipeline_tuning_options(speed_level=1)
        passes.run(ll_module, llvm.create_pass_builder(self._codegen._tm, options))

    def finalize(self) -> None:
        if self._is_part():
            self._finalize_dynamic_globals()
            for function in self._final_module.functions:
                if not function.is_declaration and function.linkage == llvm.Linkage.external:
                    function.linkage = "linkonce_odr"
            self._is_bare = self._finalized = True
        else:
            self._link_into(self._final_module)
            self._linking_libraries: list[Any] = []
            super().finalize()

    def _get_module_for_linking(self) -> Any:
        """Other people's functions share numba's own parts with ours, and expect them whole."""
        if not self._is_bare:
            return super()._get_module_for_linking()
        whole = self._final_module.clone()
        self._link_into(whole)
        return whole

    def _link_into(self, module: Any) -> None:
        """All that it calls, once each. Callers go first, since what nothing calls is dropped."""
        order: dict[Any, Any] = {}

        def visit(library: Any) -> None:
            if library in order:
                return
            is_bare = getattr(library, "_is_bare", False)
            for callee in library._linking_libraries if is_bare else ():
                visit(callee)
            order[library] = library._final_module if is_bare else library._get_module_for_linking()

        for library in self._linking_libraries:
            visit(library)
        for library, part in reversed(order.items()):
            self._reload_init.update(library._reload_init)
            module.link_in(part, preserve=True)


class _LibraryAsWritten(_Library):
    def _optimize_final_module(self) -> None:
        options = llvm.create_pipeline_tuning_options(speed_level=3)
        options.loop_vectorization = options.loop_unrolling = False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)


@contextmanager
def optimized_once(context: Any, as_written: bool) -> Iterator[None]:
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
        codegen._library_class = _LibraryAsWritten if as_written else _Library
        codegen.set_env = set_env
        try:
            yield
        finally:
            codegen._library_class, codegen.set_env = before
    finally:
        if collecting:
            gc.enable()
