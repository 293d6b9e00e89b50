"""Pipelines that compile our kernels sooner. numba uses them for no other function.

numba optimises every step and makes machine code for it. It then does both again in each caller,
which gets its own copy of all below it. Only the last copy ever runs, so a step is taken as far as
LLVM's intermediate code, and no further.
"""

from functools import cache
from types import SimpleNamespace
from typing import Any

import numba
from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_TESTED = 0, 68  # no probe could vouch for so much of numba's insides in another release

if numba.version_info.short != _TESTED:
    raise ImportError(f"these pipelines are not tested with numba {numba.__version__}")


class _Library(JITCodeLibrary):  # type: ignore[misc]
    """A kernel's code, which is optimised once, when all its steps have been linked in."""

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
        self._link_into(self._final_module)
        self._linking_libraries: list[Any] = []
        super().finalize()

    def _link_into(self, module: Any) -> None:
        """All that it calls, once each. Callers go first, since what nothing calls is dropped."""
        order: dict[Any, Any] = {}

        def visit(library: Any) -> None:
            if library in order:
                return
            is_step = isinstance(library, _StepLibrary)
            for callee in library._linking_libraries if is_step else ():
                visit(callee)
            order[library] = library._final_module if is_step else library._get_module_for_linking()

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


class _StepLibrary(_Library):
    """A step's intermediate code, without the steps that it calls."""

    @property
    def codegen(self) -> Any:
        """With no machine code, there is no address at which to store an environment."""
        return SimpleNamespace(set_env=lambda name, environment: None)

    def finalize(self) -> None:
        self._finalize_dynamic_globals()
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = "linkonce_odr"
        self._finalized = True


@cache
def pipeline(*, is_step: bool, is_scalar: bool) -> type:
    """Scalar code is neither unrolled nor vectorised, and has no closures or array expressions."""
    library = _StepLibrary if is_step else _LibraryAsWritten if is_scalar else _Library
    unused = ("inline_closure_likes", "nopython_rewrites") if is_scalar else ()

    class Pipeline(Compiler):  # type: ignore[misc]
        def define_pipelines(self) -> Any:
            name = self.state.func_id.func_qualname
            self.state.library = library(self.state.targetctx.codegen(), name)
            self.state.library.enable_object_caching()
            [passes] = super().define_pipelines()
            passes.passes = [each for each in passes.passes if each[0].name() not in unused]
            passes.finalize()
            return [passes]

    return Pipeline
