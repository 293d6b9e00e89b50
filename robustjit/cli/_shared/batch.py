"""Working through recordings, past any that fail."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from robustjit._core import InputError, bare, naming
from robustjit._core.workers import Pool
from robustjit.io import Recording
from robustjit.parallel import in_order

Result = TypeVar("Result")


def each(
    work: Callable[[Recording], Result],
    recordings: Sequence[Recording],
    on_progress: Callable[[int, int], object],
    on_error: Callable[[InputError], object],
    jobs: int = 1,
    executor: Pool | None = None,
) -> Iterator[Result]:
    """The results in order, without those of the recordings that were reported instead."""
    outcomes = in_order(partial(attempt, work), recordings, jobs=jobs, executor=executor)
    return reported(outcomes, len(recordings), on_progress, on_error)


def attempt(work: Callable[[Recording], Result], recording: Recording) -> Result | InputError:
    try:
        with naming(recording.id):
            return work(recording)
    except InputError as error:
        return bare(error)


def reported(
    outcomes: Iterable[Result | InputError],
    total: int,
    on_progress: Callable[[int, int], object],
    on_error: Callable[[InputError], object],
) -> Iterator[Result]:
    on_progress(0, total)
    for done, outcome in enumerate(outcomes, 1):
        if isinstance(outcome, InputError):
            on_error(outcome)
        else:
            yield outcome
        on_progress(done, total)
