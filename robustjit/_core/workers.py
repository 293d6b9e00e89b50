"""Running batches of work here, on threads, on an executor or on Dask, with one result.

Batches are cut and their results added in an order that only the data decides, so even the
rounding is the same wherever they run.
"""

import operator
import pickle
import sys
import tempfile
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, Generic, NamedTuple, Protocol, TypeAlias, TypeVar

from robustjit._core import check
from robustjit._core.blas import one_blas_thread
from robustjit._core.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

_AHEAD = 64  # tasks given to an executor before the first is awaited
_IN_MEMORY = 24  # batches of each kind that are kept there; later ones wait in a temporary folder


class DaskClient(Protocol):
    def submit(self, func: Any, /, *args: Any, **kwargs: Any) -> Any: ...


Pool: TypeAlias = Executor | DaskClient


class Kept(list[object], Generic[Item]):
    """One result for each batch, wherever it is held: here, in a file, or on a Dask worker."""


class _Stored(NamedTuple):
    path: Path


class Workers:
    """Each `work` is called with a batch from each of the `columns`, and is sent out only once."""

    def __init__(self, stack: ExitStack, pool: Pool | None, ahead: int) -> None:
        dask = sys.modules.get("distributed")
        client = getattr(pool, "_client", pool)  # that of `Client.get_executor()`
        self._dask = bool(dask and isinstance(client, dask.Client))
        self._pool: Any = client if self._dask else pool
        self._is_here = pool is None or isinstance(pool, ThreadPoolExecutor)
        self._ahead, self._files = ahead, 0
        self._folder = cache(lambda: stack.enter_context(tempfile.TemporaryDirectory("-robustjit")))

    def map(self, work: Callable[..., Result], *columns: Iterable[object]) -> Iterator[Result]:
        """The results in order. Only a few batches are read ahead, so memory stays flat."""
        return self._results(work, ((None, *row) for row in zip(*columns, strict=True)))

    def keep(self, work: Callable[..., Result], *columns: Iterable[object]) -> Kept[Result]:
        """Results to be the columns of later work. Dask makes them again if their worker dies."""
        rows = enumerate(zip(*columns, strict=True))
        if self._dask:
            shared = self._shared(work)
            return Kept(self._submit(_run, shared, None, *row) for _, row in rows)
        return Kept(self._results(work, ((self._place(number), *row) for number, row in rows)))

    def held(self, parts: Iterable[Item]) -> Kept[Item]:
        """Batches that the caller has in memory, sent out once for all later work."""
        return Kept(parts) if self._is_here else self.keep(_same, parts)

    def total(self, work: Callable[..., Result], *columns: Iterable[object]) -> Result:
        """The sum of the results, added in pairs: by Dask's workers, if there are any."""
        parts: Iterable[Any] = self.keep(work, *columns) if self._dask else self.map(work, *columns)

        def add(left: Any, right: Any) -> Any:
            return self._submit(operator.add, left, right) if self._dask else left + right

        sums: list[Any] = []
        for number, part in enumerate(parts, 1):
            sums.append(part)
            for _ in range((number & -number).bit_length() - 1):
                sums[-2:] = [add(*sums[-2:])]
        del parts, part  # Dask may then forget each as soon as it is added
        while len(sums) > 1:
            sums[-2:] = [add(*sums[-2:])]
        result: Result = sums[0].result() if self._dask else sums[0]
        return result

    def _results(self, work: Callable[..., Any], rows: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        if self._pool is None:
            yield from (_run(work, *row) for row in rows)
            return
        shared, pending = self._shared(work), deque[Any]()
        try:
            for row in rows:
                pending.append(self._submit(_run, shared, *row))
                if len(pending) > self._ahead:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()

    def _shared(self, work: Callable[..., object]) -> object:
        """On Dask, as the result of a task. Scattered data would be lost with its worker."""
        return self._submit(_Opaque(work)) if self._dask else work

    def _submit(self, *task: object) -> Any:
        if not self._dask:
            return self._pool.submit(*task)
        from distributed import Future

        # Dask would look into lists and tuples for tasks, so they travel wrapped.
        function, *arguments = task
        wrapped = (x if isinstance(x, Future) or x is None else _Opaque(x) for x in arguments)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # see `_shared` for why
            return self._pool.submit(function, *wrapped, pure=False)

    def _place(self, number: int) -> Path | None:
        """A file for a batch's result. Other kinds of executor may not share our disk."""
        overflows = self._is_here and number >= _IN_MEMORY
        if not (overflows or isinstance(self._pool, ProcessPoolExecutor)):
            return None
        self._files += 1
        return Path(self._folder(), str(self._files))


class _Opaque:
    def __init__(self, value: object) -> None:
        self.value = value

    def __call__(self) -> object:
        return self.value


def _same(value: Item) -> Item:
    return value


def _run(work: Callable[..., object], place: Path | None, *row: object) -> object:
    with one_blas_thread():
        result = work(*map(_fetched, row))
    if place is None:
        return result
    with place.open("wb") as file:
        pickle.dump(result, file, pickle.HIGHEST_PROTOCOL)
    return _Stored(place)


def _fetched(value: object) -> object:
    if isinstance(value, _Stored):
        with value.path.open("rb") as file:
            return pickle.load(file)
    return value.value if isinstance(value, _Opaque) else value


@contextmanager
def worker_pool(jobs: int = 1, executor: Pool | None = None) -> Iterator[Workers]:
    jobs = check.integer("jobs", jobs, 1, 1024)
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be an Executor or a Dask Client, got {executor!r}")
    if executor is not None and jobs > 1:
        raise InputError("give either jobs or an executor, which has its own workers")
    with ExitStack() as files, ExitStack() as threads:  # the threads must end first
        if jobs > 1:
            executor = threads.enter_context(ThreadPoolExecutor(jobs))
        if isinstance(executor, ThreadPoolExecutor):  # OpenBLAS heeds only one thread's limit
            files.enter_context(one_blas_thread())
        yield Workers(files, executor, 2 * jobs if jobs > 1 else _AHEAD)


def batches(items: Iterable[Item], size: int) -> Iterator[list[Item]]:
    stream = iter(items)
    while batch := list(islice(stream, size)):
        yield batch
