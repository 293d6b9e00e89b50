"""Compiling on other cores. numba compiles one kernel at a time, so that takes other processes."""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

from robustjit.cli._shared import console
from robustjit.kernels._jit.cache import folder
from robustjit.kernels._jit.dispatcher import watching

_NOTICE = "Compiling kernels, which later runs reuse. `robustjit compile` does them all ahead."


def cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


@contextmanager
def rehearsing(jobs: Sequence[str], errors: int) -> Iterator["subprocess.Popen[bytes]"]:
    """A process that does these of `rehearsals.JOBS`, and is stopped at the end of the block."""
    # It must import this very package, and nothing that merely lies in the working folder.
    settings = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    command = [sys.executable, "-P", "-m", f"{__package__}.rehearsals", *jobs]
    nothing = subprocess.DEVNULL
    with subprocess.Popen(
        command, env=settings, stdin=nothing, stdout=nothing, stderr=errors
    ) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def on_first_compile(ahead: Sequence[str]) -> Iterator[None]:
    """If the cache lacks a kernel, tell a terminal, and start the jobs `ahead` on another core."""
    with ExitStack() as stack:
        begun = False

        def begin() -> None:
            nonlocal begun
            if begun:
                return
            begun = True
            if sys.stderr and sys.stderr.isatty():
                console.note(_NOTICE)
            if ahead and cores() > 1 and folder() and not getattr(sys, "frozen", False):
                with suppress(OSError):  # this process then compiles them itself
                    stack.enter_context(rehearsing(ahead, subprocess.DEVNULL))

        stack.enter_context(watching(begin))
        yield
