"""`--scheduler`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from robustjit._core import InputError
from robustjit._core.workers import Pool
from robustjit.cli._shared import console

_PATIENCE = 10  # seconds


def visible(data_dir: Path, scheduler: str | None) -> Path:
    """Workers have working directories of their own."""
    return data_dir.absolute() if scheduler else data_dir


@contextmanager
def connected(address: str | None) -> Iterator[Pool | None]:
    if address is None:
        yield None
        return
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            '--scheduler needs Dask: run pip install ".[cluster]" in the robustjit checkout'
        ) from error
    try:
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: {error}") from error
    with client:
        if not client.nthreads():
            console.note(f"{address} has no workers yet: waiting for one")
        try:
            yield client
        except (distributed.KilledWorker, distributed.CancelledError) as error:
            raise InputError(f"--scheduler {address}: the cluster failed: {error}") from error
