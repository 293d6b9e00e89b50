"""`robustjit compile`."""

import subprocess
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated

import typer

from robustjit._core import InputError
from robustjit.cli._shared import compiling, console
from robustjit.kernels._jit import USES_OWN_CACHE
from robustjit.kernels._jit.cache import folder


def compile_kernels(
    jobs: Annotated[
        int | None,
        typer.Option(min=1, max=1024, metavar="N", help="Processes. Default: one for each core."),
    ] = None,
) -> None:
    """Compile the kernels now, so that no first run waits for them."""
    from robustjit.cli._shared.rehearsals import JOBS

    if not (place := folder()):
        raise InputError("no folder can hold the compiled kernels: set NUMBA_CACHE_DIR to one")
    # numba's own cache is not safe from two processes that write at once.
    jobs = (jobs or compiling.cores()) if USES_OWN_CACHE else 1
    with console.progress() as bars, ThreadPoolExecutor(jobs) as pool:
        bar = bars("Compiling")
        for done, _ in enumerate(pool.map(_rehearse, JOBS), 1):
            bar(done, len(JOBS))
    console.note(f"the compiled kernels are under {place}")


def _rehearse(job: str) -> None:
    with compiling.running("rehearsals", job, errors=subprocess.PIPE) as process:
        errors = process.communicate()[1].decode(errors="replace").strip()
    if process.returncode:
        cause = errors.rpartition("\n")[2] or f"exit code {process.returncode}"
        raise ChildProcessError(f"compiling for {job} failed: {cause}")
