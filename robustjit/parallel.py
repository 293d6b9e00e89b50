"""Any function over many items, on threads or on a cluster."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from robustjit._core.workers import Pool, worker_pool

__all__ = ["in_order"]

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def in_order(
    work: Callable[[_Item], _Result],
    items: Iterable[_Item],
    *,
    jobs: int = 1,
    executor: Pool | None = None,
) -> Iterator[_Result]:
    """`map` on `jobs` threads, or on a `concurrent.futures` executor or a Dask client.

    It reads only a few items ahead, and BLAS keeps to one thread meanwhile.

    >>> list(in_order(abs, [-1, 2, -3], jobs=2))
    [1, 2, 3]
    """
    with worker_pool(jobs, executor) as workers:
        yield from workers.map(work, items)
