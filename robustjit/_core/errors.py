"""What the library raises and warns with."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from itertools import islice


class InputError(ValueError):
    """An argument or a file cannot be used. The message names the cause."""


class InputWarning(UserWarning):
    """Part of the input was left out, or is likely to give poor results."""


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the file or utterance at fault in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(f"{source}: "):
            raise
        raise type(error)(f"{source}: {error}") from error


@contextmanager
def reporting(source: object, on_error: Callable[[InputError], object] | None) -> Iterator[None]:
    """Like `naming`, but hand the error to `on_error`, if there is one, and carry on."""
    try:
        with naming(source):
            yield
    except InputError as error:
        report(error, on_error)


def report(error: InputError, on_error: Callable[[InputError], object] | None) -> None:
    if on_error is None:
        raise error
    on_error(error)


def bare(error: InputError) -> InputError:
    """To be kept for later: its traceback would hold the audio in memory."""
    return type(error)(str(error))


def some(names: Collection[str], most: int = 8) -> str:
    """List the first few of `names` for a message."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(islice(names, most)) + rest
