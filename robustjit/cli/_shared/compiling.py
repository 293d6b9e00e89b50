"""Compiling on other cores. numba compiles one kernel at a time, so that takes other processes."""

import gc
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache

from robustjit.kernels._jit import USES_OWN_CACHE
from robustjit.kernels._jit.cache import file_name, folder, load, watching

_NOTICE = "Compiling kernels, which later runs reuse. `robustjit compile` does them all ahead."
_RECOGNIZING = "recognize", "evaluate", "demo"


def cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


@contextmanager
def running(module: str, *arguments: str, errors: int) -> Iterator["subprocess.Popen[bytes]"]:
    """A process that runs a `module` of this folder, and is stopped at the end of the block."""
    # It must import this very package, and nothing that merely lies in the working folder.
    settings = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    command = [sys.executable, "-P", "-m", f"{__package__}.{module}", *arguments]
    nothing = subprocess.DEVNULL
    with subprocess.Popen(
        command, env=settings, stdin=nothing, stdout=nothing, stderr=errors
    ) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def without_collecting(is_ours: bool) -> Iterator[None]:
    """For work that makes millions of objects and keeps most, if the process `is_ours` alone."""
    if is_ours:
        gc.disable()
    try:
        yield
    finally:
        if is_ours:
            gc.freeze()
            gc.enable()


@contextmanager
def first_run(command: str, is_whole_process: bool) -> Iterator[None]:
    """Tell a terminal if a kernel must be compiled, and leave the search to another core."""

    @cache
    def tell() -> None:
        if sys.stderr and sys.stderr.isatty():
            from robustjit.cli._shared import console

            console.note(_NOTICE)

    @contextmanager
    def watcher() -> Iterator[None]:
        tell()
        with without_collecting(is_whole_process and gc.isenabled()):
            yield

    with watching(watcher), ExitStack() as stack:
        if command in _RECOGNIZING and _should_compile_ahead():
            with suppress(OSError):  # this process then compiles them itself
                stack.enter_context(running("ahead", errors=subprocess.DEVNULL))
        yield


def _should_compile_ahead() -> bool:
    from robustjit.kernels._search.token_passing import pass_tokens

    if cores() == 1 or getattr(sys, "frozen", False) or not USES_OWN_CACHE:
        return False
    return not load(file_name(pass_tokens, "*")) and folder() is not None
