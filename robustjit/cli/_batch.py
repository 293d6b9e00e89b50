"""Working through recordings, past any that fail."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from robustjit._errors import InputError, naming
from robustjit.asr._evaluation import in_order
from robustjit.io import Recording

Result = TypeVar("Result")


def each(
    work: Callable[[Recording], Result],
    recordings: Sequence[Recording],
    on_progress: Callable[[int, int], object],
    on_error: Callable[[InputError], object],
    jobs: int = 1,
) -> Iterator[Result]:
    """The results in order, without those of the recordings that were reported instead."""

    def attempt(recording: Recording) -> Result | InputError:
        try:
            with naming(recording.id):
                return work(recording)
        except InputError as error:
            return InputError(str(error))  # a traceback would keep the audio in memory

    on_progress(0, len(recordings))
    for done, outcome in enumerate(in_order(attempt, recordings, jobs), 1):
        if isinstance(outcome, InputError):
            on_error(outcome)
        else:
            yield outcome
        on_progress(done, len(recordings))
